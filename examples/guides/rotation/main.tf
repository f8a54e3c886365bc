# The first apply after 30 days recreates this, and its time is the key's version.
resource "time_rotating" "ci" {
  rotation_days = 30
}

# A new pair in every run, held only in memory. It is used only when the key is created.
ephemeral "tls_private_key" "ci" {
  algorithm = "ED25519"
}

# There is no title, because on Gitea and Forgejo the old key and the new cannot share one.
resource "gitkeys_deploy_key" "ci" {
  repository     = "acme/api"
  key_wo         = ephemeral.tls_private_key.ci.public_key_openssh
  key_wo_version = time_rotating.ci.unix

  # The order is then: add the new key, store its secret, remove the old key.
  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_secretsmanager_secret_version" "ci" {
  secret_id = "ci/deploy-key"

  # If an earlier apply added the key, its private half is lost. tobool then fails with this message.
  secret_string_wo = (
    !terraform.applying || ephemeral.tls_private_key.ci.public_key_fingerprint_sha256 == gitkeys_deploy_key.ci.fingerprint_sha256
    ? ephemeral.tls_private_key.ci.private_key_openssh
    : tobool("The private key is lost. Apply with -replace=gitkeys_deploy_key.ci")
  )

  # Every new key has a new id, so the secret also follows a key that was deleted and recreated.
  secret_string_wo_version = gitkeys_deploy_key.ci.deploy_key_id
}
