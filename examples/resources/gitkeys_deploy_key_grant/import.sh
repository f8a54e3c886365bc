# The project, then the key's id or fingerprint.
terraform import gitkeys_deploy_key_grant.web acme/web:123
