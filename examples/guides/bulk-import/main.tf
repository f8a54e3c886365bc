data "gitkeys_repositories" "acme" {
  owner            = "acme"
  include_archived = true
  # On GitLab, add: include_subgroups = true
}

data "gitkeys_deploy_keys" "found" {
  for_each      = { for path, id in data.gitkeys_repositories.acme.ids : id => path }
  repository_id = each.key
}

locals {
  # The keys of this map become resource addresses. They use ids, which a rename does not change.
  found = merge([
    for path, id in data.gitkeys_repositories.acme.ids : {
      for key in data.gitkeys_deploy_keys.found[id].keys : "${id}:${key.deploy_key_id}" => {
        import_id     = "${path}:${key.deploy_key_id}"
        repository_id = id
        key           = key.key
        read_only     = key.read_only
        expires_at    = key.expires_at

        # A blank, overlong or unprintable title cannot be configured. With null, the key keeps it on the forge.
        title = can(regex("^\\PC{1,255}$", trimspace(key.title))) ? key.title : null
      }
    }
  ]...)

  # Once keys.json exists, it decides which keys are managed, in place of what was found on the forge.
  keys = fileexists("keys.json") ? tomap(jsondecode(file("keys.json"))) : tomap(local.found)
}

import {
  for_each = local.keys
  to       = gitkeys_deploy_key.adopted[each.key]
  id       = each.value.import_id
}

resource "gitkeys_deploy_key" "adopted" {
  for_each      = local.keys
  repository_id = each.value.repository_id
  title         = each.value.title
  key           = each.value.key
  read_only     = each.value.read_only
  expires_at    = each.value.expires_at
}

output "keys" {
  value = local.keys
}
