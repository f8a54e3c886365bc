data "gitkeys_repositories" "acme" {
  owner            = "acme"
  include_archived = true
  # On GitLab, add: include_subgroups = true
}

data "gitkeys_deploy_keys" "found" {
  # For one repository: toset(["acme/api"])
  for_each   = data.gitkeys_repositories.acme.paths
  repository = each.key
}

locals {
  found = merge([
    for path, list in data.gitkeys_deploy_keys.found : {
      for key in list.keys : key.id => {
        repository = path
        title      = key.title
        key        = key.key
        read_only  = key.read_only
        expires_at = key.expires_at
      }
    }
  ]...)

  # Once keys.json exists it is the truth, and the forge is held to it.
  keys = fileexists("keys.json") ? tomap(jsondecode(file("keys.json"))) : tomap(local.found)
}

import {
  for_each = local.keys
  to       = gitkeys_deploy_key.adopted[each.key]
  id       = each.key
}

resource "gitkeys_deploy_key" "adopted" {
  for_each   = local.keys
  repository = each.value.repository
  title      = each.value.title
  key        = each.value.key
  read_only  = each.value.read_only
  expires_at = each.value.expires_at
}

output "keys" {
  value = local.keys
}
