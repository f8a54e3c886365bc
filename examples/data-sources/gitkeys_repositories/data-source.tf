data "gitkeys_repositories" "services" {
  owner = "acme"
  topic = "service"
}

# A rename changes a path and never an id, so key instances by id.
data "gitkeys_deploy_keys" "each" {
  for_each      = { for path, id in data.gitkeys_repositories.services.ids : id => path }
  repository_id = each.key
}
