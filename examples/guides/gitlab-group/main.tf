data "gitkeys_repositories" "acme" {
  owner             = "acme"
  include_subgroups = true
}

resource "gitkeys_shared_deploy_key" "ci" {
  title        = "CI"
  key          = file("keys/ci.pub")
  repositories = { for path in data.gitkeys_repositories.acme.paths : path => { read_only = true } }
}
