# REPOSITORY:KEY_ID or REPOSITORY:FINGERPRINT. A bare name takes the provider's owner.
terraform import gitkeys_deploy_key.ci acme/api:123
terraform import gitkeys_deploy_key.ci acme/api:SHA256:ctV2Kk+LlPHPrTOJVkWZ5baQn61Pp0iaMKnB2Cj20C4
terraform import gitkeys_deploy_key.ci api:123
