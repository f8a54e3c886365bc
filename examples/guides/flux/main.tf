data "gitkeys_known_hosts" "api" {
  repository = "acme/api"

  # Where `source` is "handshake", pin the keys to those that the server's operator gives you:
  # fingerprints = ["SHA256:..."]
}

ephemeral "tls_private_key" "flux" {
  algorithm = "ED25519"
}

resource "gitkeys_deploy_key" "flux" {
  repository = "acme/api"
  key_wo     = ephemeral.tls_private_key.flux.public_key_openssh

  # The secret can only be written whole, so new host keys bring a new deploy key with them.
  key_wo_version = parseint(substr(sha256(data.gitkeys_known_hosts.api.text), 0, 8), 16)

  lifecycle {
    create_before_destroy = true
  }
}

resource "kubernetes_secret_v1" "api" {
  metadata {
    name      = "api"
    namespace = "flux-system"
  }

  data_wo = {
    identity    = ephemeral.tls_private_key.flux.private_key_openssh
    known_hosts = data.gitkeys_known_hosts.api.text
  }
  data_wo_revision = gitkeys_deploy_key.flux.deploy_key_id

  # A secret that was deleted needs a new key too: apply with -replace=gitkeys_deploy_key.flux.
}

resource "kubernetes_manifest" "api" {
  manifest = {
    apiVersion = "source.toolkit.fluxcd.io/v1"
    kind       = "GitRepository"
    metadata   = { name = "api", namespace = "flux-system" }
    spec = {
      url       = data.gitkeys_known_hosts.api.ssh_uri
      ref       = { branch = "main" }
      interval  = "5m"
      secretRef = { name = kubernetes_secret_v1.api.metadata[0].name }
    }
  }
}
