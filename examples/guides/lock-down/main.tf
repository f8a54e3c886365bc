variable "public_keys" {
  description = "The one key of each repository that needs one, by repository path."
  type        = map(string)
}

data "gitkeys_repositories" "acme" {
  owner = "acme"
  # On GitLab, add: include_subgroups = true
}

resource "gitkeys_deploy_key" "ci" {
  for_each   = var.public_keys
  repository = each.key
  key        = each.value
}

resource "gitkeys_deploy_keys_exclusive" "all" {
  for_each     = data.gitkeys_repositories.acme.paths
  repository   = each.key
  fingerprints = contains(keys(var.public_keys), each.key) ? [gitkeys_deploy_key.ci[each.key].fingerprint_sha256] : []
}
