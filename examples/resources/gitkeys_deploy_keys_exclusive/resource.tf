resource "gitkeys_deploy_key" "ci" {
  repository = "acme/api"
  key        = file("keys/ci.pub")
}

resource "gitkeys_deploy_keys_exclusive" "api" {
  repository = "acme/api"

  fingerprints = [
    gitkeys_deploy_key.ci.fingerprint_sha256,
    # A key that another team manages.
    "SHA256:ctV2Kk+LlPHPrTOJVkWZ5baQn61Pp0iaMKnB2Cj20C4",
  ]
}
