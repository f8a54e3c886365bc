resource "gitkeys_deploy_key" "plain" {
  repository = "acme/api"
  key        = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOrhyHk7VZfEs/SQ52rDEXLEOWkPjuFBQruFGmH5pJ8O CI of acme\n"
  read_only  = false
  expires_at = "2099-01-01T00:00:00+02:00"
}

resource "gitkeys_deploy_key" "write_only" {
  repository     = "acme/web"
  title          = "write-only"
  key_wo         = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAICIFtwIWwPTKRjAayEApIp22/WjDS4qsTw0JZsGzl18r"
  key_wo_version = 1
}

resource "gitkeys_gpg_key" "dev" {
  user_id            = 3
  armored_public_key = <<-EOT
    -----BEGIN PGP PUBLIC KEY BLOCK-----

    mDMEXhUbgBYJKwYBBAHaRw8BAQdA51d3FlSHFgesn6Bmgd/MvG1Sk1iFqSYwzB10
    Pr5ptnu0HkTDqXYgKHdvcmspIDx3b3JrQGV4YW1wbGUuY29tPoiWBBMWCAA+AhsD
    BQsJCAcCBhUKCQgLAgQWAgMBAh4BAheAFiEEOmN7VjRToq82fGPs1jm3u81be7UF
    Al4bswAFCY0KkUAACgkQ1jm3u81be7WOvQD9FRc+5i4gVZD0hcs91bpMPxSABYSL
    R4Yvq7V7aa9PWl4BAPow+VwecgXUNQnAPm4vKXqH1ie72HgyORUjbsoPmGYCtBVE
    ZXYgPGRldkBleGFtcGxlLmNvbT6IlgQTFggAPgIbAwULCQgHAgYVCgkICwIEFgID
    AQIeAQIXgBYhBDpje1Y0U6KvNnxj7NY5t7vNW3u1BQJeG7MABQmNCpFAAAoJENY5
    t7vNW3u1oNkBAJ4My/kOvWk02CR5MP5+mH4cQW5Bnog2pkdF7NtseSzfAPoCekDp
    P4U6OHgm+dPkqVYcElmhRjDcGzvxnY1EyO5WA4kBswQQAQoAHRYhBEBeS0sdsffX
    C1/KuWm+X/Y6cfb6BQJeFm0AAAoJEGm+X/Y6cfb66XsL/0ffvONXL2ulWUeHqzCD
    aGinYymT3M/Mi52nIi2448Pd8zaTy53wXD+XkjxYcRILYpfpO1ctCMkMo5LUOWx+
    30JruHCNMqqyFqCYFbRMpoOCboHlK2ZUTUkVnzTKegNqxya4BCdvdUn88nujQU1i
    YFpg3/xFo2EzGhFsC6NxH8Aixq5wWZKDbWAEPbLhXM3SAzA9zT6X0P8M9PZU93M5
    3dAXZu20Ur1fXa+IGAHdd06m6NK2ye9nOM7adf3xCnuyOxHtiPSOcQYUdfFLXG/C
    7sJ28GlTO5I/zQCnj33oDTPam7FHr6EsYlq/l+Awu4ZLKJFkACCNnRHCXwILzpe0
    ISXJwhSuTN3Z8qSilUrJwHsdkyKSeVyj+MCR9fu+ukmuA5rR27JXzERgz+Pf2Hfo
    MEW/VfwBdAQvF49GSpIk/L/HwS4CD6sNGhC4qX755e8a+t/vrozX/XmxU3z9pTi1
    gv4Pur8EQHDyIxep4h9Q7zHAbIarQFqWOYYJD9wDP1ciH9EoJwEQAAEBAAAAAAAA
    AAAAAAAA/9j/4AAQSkZJRgABAQAAAQABAAD/2YiWBBMWCAA+AhsDBQsJCAcCBhUK
    CQgLAgQWAgMBAh4BAheAFiEEOmN7VjRToq82fGPs1jm3u81be7UFAl4bswAFCY0K
    kUAACgkQ1jm3u81be7XaZAEA5NwyhjeY2KGpXpdwMLzNw4r4t4UCztymY6XK7BbY
    2KAA/AzxkpVYY5OPPX+YZ9mwRSmL1s/PoPKY49yP+g9a7PoKtBtEZXYgYWdhaW4g
    PGRldkBleGFtcGxlLmNvbT6IlgQTFggAPgIbAwULCQgHAgYVCgkICwIEFgIDAQIe
    AQIXgBYhBDpje1Y0U6KvNnxj7NY5t7vNW3u1BQJeG7MABQmNCpFAAAoJENY5t7vN
    W3u146YA/jPEbbRNmfebX93QiaYfVPskL3QiNs1LSYONcpj/3X3xAP9iy0s+KgBB
    TAuVw2ynYOtU2wryB/6z+1C3z1aF3ytwALg4BF4VG4ASCisGAQQBl1UBBQEBB0Ae
    qUjTp/qCf9q4FPNWumXtyAEeAKadcmEKKH2LykrLZwMBCAeIeAQYFggAIBYhBDpj
    e1Y0U6KvNnxj7NY5t7vNW3u1BQJeFRuAAhsMAAoJENY5t7vNW3u1GswBAJ9LJfgC
    aDill+OusAGjq9LhP5brbpLNHMJ6NKc6Cl17AQDCj+rwZI49L8DLI2MYnhZh8kCu
    c+rOFqGZ17YGZphmD7gzBF4ZEAAWCSsGAQQB2kcPAQEHQK6hTFQ5ibG7+75Mcwov
    8uoQYTtYr3Jd2btiUbvXKZtOiPUEGBYIACYWIQQ6Y3tWNFOirzZ8Y+zWObe7zVt7
    tQUCXhkQAAIbAgUJg59JwACBCRDWObe7zVt7tXYgBBkWCAAdFiEEpE7zt3ilMoNR
    WT+hRUPcWRkpV4kFAl4ZEAAACgkQRUPcWRkpV4kBTAD/QNw4p+1Zh9W6FafIVDUZ
    jlDh6dBwie5pNalfjouGTXsBAK8DTd0DsS0B7+r0CsiJvmHGYh+LWFcf6J4vuAHD
    3BYBA4cBAONHfA8FNZW4pUX7u2QjJduxBdkw+6Qh5onahiUTtZ+pAQDqs5TsnRXJ
    BCeDGlcfsFS56EdUuuIbyVxmD9uryYK8Ag==
    =4Lz8
    -----END PGP PUBLIC KEY BLOCK-----
  EOT
}

resource "gitkeys_shared_deploy_key" "shared" {
  title = "shared"
  key   = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIGJ/F9iT5Wl6S6Igi8gLApLn9Y2BIOs1PBtVQp25xrGW"

  repositories = {
    "acme/api" = {}
    "acme/web" = { read_only = false }
  }
}

resource "gitkeys_instance_deploy_key" "public" {
  title = "public"
  key   = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIDfyJ62D1ijM5KYGyzScbZRKtXSo+YA1sM+qp359o2G/"
}

resource "gitkeys_deploy_key_grant" "web" {
  repository    = "acme/web"
  deploy_key_id = gitkeys_instance_deploy_key.public.deploy_key_id
}

resource "gitkeys_deploy_keys_exclusive" "api" {
  repository   = "acme/api"
  fingerprints = [gitkeys_deploy_key.plain.fingerprint_sha256, gitkeys_shared_deploy_key.shared.fingerprint_sha256]
}
