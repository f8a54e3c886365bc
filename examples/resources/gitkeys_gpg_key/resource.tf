# This adds the key to the token's own account. To export it, run:
# mkdir -p keys && gpg --armor --export dev@example.com > keys/dev.asc
resource "gitkeys_gpg_key" "dev" {
  armored_public_key = file("keys/dev.asc")
}
