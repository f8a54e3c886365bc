# Allow a key that is managed elsewhere.
resource "gitkeys_deploy_keys_exclusive" "api" {
  repository   = "acme/api"
  fingerprints = [provider::gitkeys::parse_ssh_key(file("keys/ci.pub")).fingerprint_sha256]
}
