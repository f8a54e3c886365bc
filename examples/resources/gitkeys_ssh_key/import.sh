# Give the fingerprint, or the numeric id of a key that can log in.
terraform import gitkeys_ssh_key.laptop SHA256:uNiVztksCsDhcc0u9e8BujQXVUpKZIDTMczCvj3tD2s
terraform import gitkeys_ssh_key.laptop 123

# For another user, put the username first. On GitLab a number there is the user's id.
terraform import gitkeys_ssh_key.laptop release-bot:123

# GitHub stores a key once for login and once for signing, and the ids above import both.
# To import only one, add :auth or :signing.
terraform import gitkeys_ssh_key.signing SHA256:uNiVztksCsDhcc0u9e8BujQXVUpKZIDTMczCvj3tD2s:signing
