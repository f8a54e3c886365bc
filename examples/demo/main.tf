# `make demo` runs this on each sandbox. The address and the token come from the environment.

terraform {
  required_providers {
    gitkeys = { source = "gitkeys/gitkeys" }
  }
}

variable "forge" {
  description = "github or gitlab"
  type        = string
}

provider "gitkeys" {
  forge = var.forge
}

resource "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  title      = "CI"
  key        = file("${path.module}/keys/ci.pub")
}

resource "gitkeys_gpg_key" "dev" {
  armored_public_key = file("${path.module}/keys/dev.asc")
}

data "gitkeys_deploy_key_audit" "acme" {
  owner      = "acme"
  depends_on = [gitkeys_deploy_key.ci]
}

output "audit" {
  value = data.gitkeys_deploy_key_audit.acme.markdown
}
