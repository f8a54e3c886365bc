resource "gitkeys_shared_deploy_key" "ci" {
  title = "CI"
  key   = file("keys/ci.pub")

  repositories = {
    "acme/api" = {}
    "acme/web" = { read_only = false }
  }
}
