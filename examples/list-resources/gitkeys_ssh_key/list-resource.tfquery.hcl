list "gitkeys_ssh_key" "mine" {
  provider = gitkeys
}
