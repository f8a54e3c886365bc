variable "app_private_key" {
  type      = string
  sensitive = true
}

provider "gitkeys" {
  app_auth {
    id              = "123456"
    installation_id = "7890123"
    pem_file        = var.app_private_key
  }
}
