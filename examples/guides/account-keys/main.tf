# First make the key pair, and copy the public key into the configuration:
#   ssh-keygen -t ed25519 -C dev@example.com -f ~/.ssh/dev
#   mkdir -p keys && cp ~/.ssh/dev.pub keys/
resource "gitkeys_ssh_key" "dev" {
  key        = file("keys/dev.pub")
  usage_type = "auth_and_signing"
}

data "gitkeys_ssh_keys" "dev" {
  depends_on = [gitkeys_ssh_key.dev]
}

# With this file, git can verify the account's signatures without asking the forge.
output "allowed_signers" {
  value = data.gitkeys_ssh_keys.dev.allowed_signers
}
