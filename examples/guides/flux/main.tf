data "gitkeys_known_hosts" "api" {
  repository = "acme/api"

  # Unless GitHub's API lists the host keys, they come from an unverified SSH connection.
  # In that case, pin the fingerprints that the server's operator gives you:
  # fingerprints = ["SHA256:..."]
}

ephemeral "tls_private_key" "flux" {
  algorithm = "ED25519"
}

resource "gitkeys_deploy_key" "flux" {
  repository = "acme/api"
  key_wo     = ephemeral.tls_private_key.flux.public_key_openssh

  # Rotate the deploy key whenever the host keys change. The secret can only be written as a
  # whole, and the old private key is not available to write again.
  key_wo_version = parseint(substr(sha256(data.gitkeys_known_hosts.api.text), 0, 8), 16)

  lifecycle {
    create_before_destroy = true
  }
}

# The key's id is in the name, so each new key replaces the secret. An update in place is not
# safe, because the kubernetes provider records a failed update in state as if it had succeeded.
resource "kubernetes_secret_v1" "api" {
  metadata {
    name      = "api-${gitkeys_deploy_key.flux.deploy_key_id}"
    namespace = "flux-system"
  }

  data_wo = {
    # Store the private key only if it belongs to the deploy key. If an earlier apply added
    # that key, its private key is lost, and tobool fails the apply with this message.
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
