resource "gitkeys_ssh_key" "ci" {
  title = "CI"
  key   = file("keys/ci.pub")
}

# This key signs commits, and cannot log in.
resource "gitkeys_ssh_key" "release" {
  key        = file("keys/release.pub")
  usage_type = "signing"
}
