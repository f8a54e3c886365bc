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

# The join is by id, because a rename changes the path on one side only.
resource "gitkeys_deploy_keys_exclusive" "all" {
  for_each     = data.gitkeys_repositories.acme.ids
  repository   = each.key
  fingerprints = [for key in gitkeys_deploy_key.ci : key.fingerprint_sha256 if key.repository_id == each.value]
}
