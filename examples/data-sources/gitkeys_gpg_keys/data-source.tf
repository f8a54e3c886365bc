data "gitkeys_gpg_keys" "signer" {
  username = "release-bot"
}

output "fingerprints" {
  value = data.gitkeys_gpg_keys.signer.keys[*].fingerprint
}
