output "signing_emails" {
  value = provider::gitkeys::parse_gpg_key(file("keys/dev.asc")).emails
}
