variable "public_keys" {
  description = "The one key of each repository that needs one, by repository id."
  type        = map(string)
}

data "gitkeys_repositories" "acme" {
  owner = "acme"
  # On GitLab, add: include_subgroups = true
}

resource "gitkeys_deploy_key" "ci" {
  for_each      = var.public_keys
  repository_id = each.key
  key           = each.value
}

# The instances are keyed by id, so a rename changes neither their addresses nor their repositories.
resource "gitkeys_deploy_keys_exclusive" "all" {
  for_each      = { for path, id in data.gitkeys_repositories.acme.ids : id => path }
  repository_id = each.key
  fingerprints  = [for id, key in gitkeys_deploy_key.ci : key.fingerprint_sha256 if id == each.key]
}
