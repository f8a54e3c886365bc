# This key logs in as the token's user. To make the pair, run:
# mkdir -p keys && ssh-keygen -t ed25519 -f keys/laptop
resource "gitkeys_ssh_key" "laptop" {
  title = "Laptop"
  key   = file("keys/laptop.pub")
}

# This key signs commits, and cannot log in. Only GitHub and GitLab have such keys.
resource "gitkeys_ssh_key" "signing" {
  key        = file("keys/signing.pub")
  usage_type = "signing"
}
