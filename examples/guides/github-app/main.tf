variable "app_private_key" {
  type      = string
  sensitive = true
}

provider "gitkeys" {
  # The App's installation on this owner is looked up, unless installation_id is set.
  owner = "acme"

  app_auth {
    id       = "123456"
    pem_file = var.app_private_key
  }
}
