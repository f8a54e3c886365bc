# This key can clone and fetch. To make the pair, run:
# mkdir -p keys && ssh-keygen -t ed25519 -f keys/ci
resource "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  title      = "CI"
  key        = file("keys/ci.pub")
}

# This key can also push. With no title, it is named after the comment in the key file.
resource "gitkeys_deploy_key" "release" {
  repository = "acme/api"
  key        = file("keys/release.pub")
  read_only  = false

  # When the file holds a new key, add that before deleting the old one.
  # Remove this block before you change the title or read_only: a repository cannot have one key twice.
  lifecycle {
    create_before_destroy = true
  }
}
