resource "gitkeys_deploy_key" "by_name" {
  repository = "acme/api"
  key        = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIIW7yMq13QShINUZuYyD2unk8GYdeMoPpS7NkvWT6PHb ci"
}

resource "gitkeys_deploy_key" "by_id" {
  repository_id = 1002
  key           = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIERQqNZ1Kih0ekblX9acXreCRbMjepdcZXgJuo4OROnU"
  read_only     = false
}

resource "gitkeys_deploy_keys_exclusive" "by_id" {
  repository_id = 1002
  fingerprints  = [gitkeys_deploy_key.by_id.fingerprint_sha256]
}

resource "gitkeys_gpg_key" "dev" {
  username           = "bob"
  armored_public_key = <<-EOT
    -----BEGIN PGP PUBLIC KEY BLOCK-----

    mDMEXhUbgBYJKwYBBAHaRw8BAQdA51d3FlSHFgesn6Bmgd/MvG1Sk1iFqSYwzB10
    Pr5ptnu0FURldiA8ZGV2QGV4YW1wbGUuY29tPoiQBBMWCAA4FiEEOmN7VjRToq82
    fGPs1jm3u81be7UFAl4VG4ACGwMFCwkIBwIGFQoJCAsCBBYCAwECHgECF4AACgkQ
    1jm3u81be7UR7QEA1k1eO0BhgRf6ukqdP9gIUR1e5q4iToNmPKJGn0M9czQBALHq
    9TGgu3eeFyhSseLGf9miks9QclEIqOFmpvIoPoMAuDgEXhUbgBIKKwYBBAGXVQEF
    AQEHQB6pSNOn+oJ/2rgU81a6Ze3IAR4App1yYQoofYvKSstnAwEIB4h4BBgWCAAg
    FiEEOmN7VjRToq82fGPs1jm3u81be7UFAl4VG4ACGwwACgkQ1jm3u81be7UazAEA
    n0sl+AJoOKWX466wAaOr0uE/lutuks0cwno0pzoKXXsBAMKP6vBkjj0vwMsjYxie
    FmHyQK5z6s4WoZnXtgZmmGYP
    =jkfW
    -----END PGP PUBLIC KEY BLOCK-----
  EOT
}

resource "gitkeys_ssh_key" "login" {
  key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJbuYA6Ad2E6LIf0Jov/O+xEHMeizm7D13VbGiAbUDkf laptop"
}

resource "gitkeys_ssh_key" "of_another" {
  user_id    = 3
  title      = "signing"
  key        = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIKo31NA5brl2NhRPoaEaOQOxuQW1toLLg634xmvvLz9l"
  usage_type = "signing"
  expires_at = "2099-01-01T00:00:00Z"
}

resource "gitkeys_shared_deploy_key" "shared" {
  title        = "shared"
  key          = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIE1SEAbUiJL8xNtrOrt1wAEsZz0x9DwaZ4AgMwzRLTCJ"
  repositories = { "acme/api" = { read_only = false } }
}

resource "gitkeys_instance_deploy_key" "public" {
  title = "public"
  key   = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIBstGCEOERQ8KCwGsDgzcohKx3bFZrr/UwQm2G0Ef9LJ"
}

resource "gitkeys_deploy_key_grant" "by_id" {
  repository_id = 1001
  deploy_key_id = gitkeys_instance_deploy_key.public.deploy_key_id
}
