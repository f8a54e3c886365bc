data "gitkeys_deploy_keys" "api" {
  repository = "acme/api"
}

output "keys_that_can_push" {
  value = [for key in data.gitkeys_deploy_keys.api.keys : key.title if !key.read_only]
}
