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

# Each key gets a new secret. An update would not do: if it failed, state would still record it as done.
resource "kubernetes_secret_v1" "api" {
  metadata {
    name      = "api-${gitkeys_deploy_key.flux.deploy_key_id}"
    namespace = "flux-system"
  }

  data_wo = {
    # If an earlier apply added the key, its private half is lost. tobool then fails with this message.
    identity = (
      !terraform.applying || ephemeral.tls_private_key.flux.public_key_fingerprint_sha256 == gitkeys_deploy_key.flux.fingerprint_sha256
      ? ephemeral.tls_private_key.flux.private_key_openssh
      : tobool("The private key is lost. Apply with -replace=gitkeys_deploy_key.flux")
    )
    known_hosts = data.gitkeys_known_hosts.api.text
  }
  data_wo_revision = 1

  lifecycle {
    create_before_destroy = true
  }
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
