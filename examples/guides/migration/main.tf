provider "gitkeys" {
  # The old state has only the repository's name, so this must be the old provider's owner.
  owner = "acme"
}

moved {
  from = github_repository_deploy_key.ci
  to   = gitkeys_deploy_key.ci
}

resource "gitkeys_deploy_key" "ci" {
  repository = "api"
  title      = "ci"
  key        = file("keys/ci.pub")
}
