resource "gitkeys_instance_deploy_key" "mirror" {
  title = "Backup mirror"
  key   = file("keys/ci.pub")
}

# An instance key has no access until a project enables it.
resource "gitkeys_deploy_key_grant" "api" {
  repository    = "acme/api"
  deploy_key_id = gitkeys_instance_deploy_key.mirror.deploy_key_id
}
