# The first apply after 30 days makes this anew, and its time is the key's version.
resource "time_rotating" "ci" {
  rotation_days = 30
}

# A new pair in every run, held only in memory. It is used only when the key is created.
ephemeral "tls_private_key" "ci" {
  algorithm = "ED25519"
}

resource "gitkeys_deploy_key" "ci" {
  repository     = "acme/api"
  title          = "CI"
  key_wo         = ephemeral.tls_private_key.ci.public_key_openssh
  key_wo_version = time_rotating.ci.unix

  # The order is then: add the new key, store its secret, remove the old key.
  lifecycle {
    create_before_destroy = true
  }
}

resource "aws_secretsmanager_secret_version" "ci" {
  secret_id        = "ci/deploy-key"
  secret_string_wo = ephemeral.tls_private_key.ci.private_key_openssh

  # Every new key has a new id, so the secret also follows a key that was deleted and put back.
  secret_string_wo_version = gitkeys_deploy_key.ci.deploy_key_id
}
