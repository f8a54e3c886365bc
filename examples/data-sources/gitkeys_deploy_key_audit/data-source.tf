data "gitkeys_deploy_key_audit" "acme" {
  owner        = "acme"
  max_age_days = 365
}

# A failed check warns on every plan, and blocks nothing.
check "deploy_keys" {
  assert {
    condition     = length(data.gitkeys_deploy_key_audit.acme.findings) == 0
    error_message = "Some deploy keys need attention. Run: terraform output -raw deploy_key_report"
  }

  assert {
    condition     = length(data.gitkeys_deploy_key_audit.acme.unreadable_repositories) == 0
    error_message = "Not audited: ${join(", ", data.gitkeys_deploy_key_audit.acme.unreadable_repositories)}"
  }
}

output "deploy_key_report" {
  value = data.gitkeys_deploy_key_audit.acme.markdown
}
