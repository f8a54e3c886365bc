# `make demo-gitea` runs this on a real Gitea, with new keys in keys/. The address and the token come
# from GITEA_BASE_URL and GITEA_TOKEN.

terraform {
  required_providers {
    gitkeys = { source = "gitkeys/gitkeys" }
  }
}

provider "gitkeys" {
  forge = "gitea"
}

variable "may_push" {
  description = "Whether CI may push, or only clone."
  type        = bool
  default     = false
}

variable "signs_commits" {
  description = "Whether commits that are signed with keys/dev.asc count as the token's user's."
  type        = bool
  default     = false
}

resource "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  key        = file("${path.module}/keys/ci.pub")
  read_only  = !var.may_push
}

resource "gitkeys_gpg_key" "dev" {
  count              = var.signs_commits ? 1 : 0
  armored_public_key = file("${path.module}/keys/dev.asc")
}

data "gitkeys_known_hosts" "api" {
  repository = "acme/api"
}

output "clone_url" {
  value = data.gitkeys_known_hosts.api.ssh_url
}

output "known_hosts" {
  value = data.gitkeys_known_hosts.api.text
}
