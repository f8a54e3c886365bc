resource "gitkeys_deploy_key" "by_name" {
  repository = "acme/api"
  key        = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIARxPzjh8OGeSlWhHWpZTQxsXIbccMJQNqqgELU4GjXk ci"
}

resource "gitkeys_deploy_key" "by_id" {
  repository_id = 1002
  key           = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIMDkLDnEEzAleIBr0PtOCXGrLEkuioyOu3/5AHzffWvb"
  read_only     = false
}

resource "gitkeys_deploy_keys_exclusive" "by_id" {
  repository_id = 1002
  fingerprints  = [gitkeys_deploy_key.by_id.fingerprint_sha256]
}

resource "gitkeys_gpg_key" "dev" {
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
  key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAICn6Jh/JJSlKZXN/8TtnxbvXSRzISpAaZ1YITwcE6dLG laptop"
}

resource "gitkeys_ssh_key" "both" {
  title      = "both"
  key        = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFDvKhRCkhgKzmDkcPPAAQZPY8oQ6Xp1uDPaAWlzOQfJ"
  usage_type = "auth_and_signing"
}
