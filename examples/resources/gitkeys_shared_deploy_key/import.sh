# The projects, then the key's id or fingerprint.
terraform import gitkeys_shared_deploy_key.ci acme/api,acme/web:123

# The key alone searches every project that the token maintains, at one request each.
terraform import gitkeys_shared_deploy_key.ci 123
