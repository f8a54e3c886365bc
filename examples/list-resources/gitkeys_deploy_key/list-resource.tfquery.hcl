list "gitkeys_deploy_key" "acme" {
  provider = gitkeys

  # Without this, Terraform stops at 100 keys.
  limit = 10000

  config {
    owner = "acme"
    # On GitLab, add: include_subgroups = true
  }
}
