data "gitkeys_repositories" "services" {
  owner = "acme"
  topic = "service"
}

data "gitkeys_deploy_keys" "each" {
  for_each   = data.gitkeys_repositories.services.paths
  repository = each.key
}
