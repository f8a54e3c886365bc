# The forge's numeric id, the key id or the fingerprint.
terraform import gitkeys_gpg_key.dev 123
terraform import gitkeys_gpg_key.dev D639B7BBCD5B7BB5
terraform import gitkeys_gpg_key.dev 3A637B563453A2AF367C63ECD639B7BBCD5B7BB5

# For another GitLab user, put the user's id first.
terraform import gitkeys_gpg_key.dev 42:123
