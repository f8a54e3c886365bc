list "gitkeys_gpg_key" "mine" {
  provider = gitkeys
}
