terraform {
  required_providers {
    gitkeys = { source = "gitkeys/gitkeys" }
  }
}

# GitHub, with the token in GITHUB_TOKEN.
provider "gitkeys" {
  owner = "acme"
}

# A self-managed GitLab, with the token in GITLAB_TOKEN.
provider "gitkeys" {
  alias    = "gitlab"
  forge    = "gitlab"
  base_url = "https://gitlab.example.com"
}

# Gitea, with the token in GITEA_TOKEN. Like Forgejo, it has no default address.
provider "gitkeys" {
  alias    = "gitea"
  forge    = "gitea"
  base_url = "https://gitea.example.com"
}

resource "gitkeys_deploy_key" "on_github" {
  repository = "api"
  key        = file("keys/ci.pub")
}

resource "gitkeys_deploy_key" "on_gitlab" {
  provider   = gitkeys.gitlab
  repository = "acme/platform/api"
  key        = file("keys/ci.pub")
}
