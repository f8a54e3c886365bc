data "gitkeys_repositories" "acme" {
  owner             = "acme"
  include_subgroups = true
}

resource "gitkeys_shared_deploy_key" "ci" {
  title = "CI"
  key   = file("keys/ci.pub")

  # The map is keyed by id, because a new project can take the path of one that was renamed.
  repositories = { for id in data.gitkeys_repositories.acme.ids : id => { read_only = true } }
}
