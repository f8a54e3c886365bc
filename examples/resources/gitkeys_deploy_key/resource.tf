resource "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  title      = "CI"
  key        = file("keys/ci.pub")
}

# A key that can push. When the key changes, the new one is added before the old one goes.
resource "gitkeys_deploy_key" "release" {
  repository = "acme/api"
  key        = file("keys/release.pub")
  read_only  = false

  lifecycle {
    create_before_destroy = true
  }
}
