data "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  title      = "CI"
}

resource "gitkeys_deploy_key_grant" "web" {
  repository    = "acme/web"
  deploy_key_id = data.gitkeys_deploy_key.ci.deploy_key_id
  read_only     = false
}
