# Give the projects, a colon, and the key's numeric id or its fingerprint.
terraform import gitkeys_shared_deploy_key.ci acme/api,acme/web:123

# With no projects, the provider searches every project in which the token's user is a Maintainer,
# with one request for each.
terraform import gitkeys_shared_deploy_key.ci 123
