#!/usr/bin/env bash
# Remakes testdata/ with ssh-keygen and gpg. Beside each key goes what the program says about it,
# which is where tests take their expected values from. No private key is kept.
set -euo pipefail
cd "$(dirname "$0")/testdata"
GNUPGHOME=$(mktemp -d)
export GNUPGHOME
scratch=$GNUPGHOME
trap 'gpgconf --kill all; rm -rf "$scratch"' EXIT
rm -f ./*

describe() { { ssh-keygen -l -f "$1.pub"; ssh-keygen -l -E md5 -f "$1.pub"; } >"$1.fingerprints"; }
ssh_key() {
  ssh-keygen -q -N '' -C "ci@example.com" -f "$scratch/$1" "${@:2}"
  cp "$scratch/$1.pub" .
  describe "$1"
  ssh-keygen -e -f "$1.pub" | sed 's/converted by .* from/converted from/' >"$1.rfc4716"
}
ssh_key ed25519 -t ed25519
ssh_key rsa2048 -t rsa -b 2048
ssh_key rsa3072 -t rsa -b 3072
ssh_key ecdsa256 -t ecdsa -b 256
ssh_key ecdsa384 -t ecdsa -b 384
ssh_key ecdsa521 -t ecdsa -b 521
ssh_key dsa -t dsa
ssh-keygen -e -m PKCS8 -f rsa3072.pub >rsa3072.pkix
ssh-keygen -e -m PKCS8 -f ecdsa256.pub >ecdsa256.pkix
ssh-keygen -e -m PKCS8 -f dsa.pub >dsa.pkix
ssh-keygen -e -m PEM -f rsa3072.pub >rsa3072.pkcs1
ssh-keygen -q -s "$scratch/rsa3072" -I ci "$scratch/ed25519.pub"
cp "$scratch/ed25519-cert.pub" .

# ssh-keygen needs hardware to make an sk- key, so these rewrap a plain key's public point.
wire() { printf "\\0\\0\\0\\x$(printf %02x "${#1}")%s" "$1"; }
sk_key() {
  local type body
  read -r type body _ <"$2.pub"
  body=$({ wire "sk-$type@openssh.com"; base64 -d <<<"$body" | tail -c "+$((${#type} + 5))"; wire ssh:; } | base64 -w0)
  echo "sk-$type@openssh.com $body ci@example.com" >"$1.pub"
  describe "$1"
}
sk_key sk-ed25519 ed25519
sk_key sk-ecdsa ecdsa256

day=1
g() { gpg --quiet --batch --yes --pinentry-mode loopback --passphrase '' --faked-system-time "202001$(printf %02d $day)T000000!" "$@" 2>>"$scratch/log"; }
new() { g "${@:4}" --status-fd 1 --quick-generate-key "$1" "$2" sign,cert "$3" | awk '/KEY_CREATED/ {print $4}'; }
edit() { printf '%b' "$2" | g --command-fd 0 --edit-key "$1" >/dev/null; }
keep() {
  g --armor --export "$2" >"$1.asc"
  gpg --quiet --with-colons --show-keys "$1.asc" >"$1.colons"
  day=$((day + 1))
}

rsa=$(new 'RSA <rsa@example.com>' rsa3072 never)
g --quick-add-key "$rsa" rsa3072 encr never
keep rsa "$rsa"
dsa=$(new 'DSA <dsa@example.com>' dsa2048 never)
g --quick-add-key "$dsa" elg2048 encr never
keep dsa "$dsa"
keep nistp384 "$(new 'NIST <nist@example.com>' nistp384 never)"
keep brainpool "$(new 'bare@example.com' brainpoolP256r1 never)"
keep sha1 "$(new 'Old <old@example.com>' rsa2048 never --cert-digest-algo SHA1)"
keep expired "$(new 'Expired <expired@example.com>' ed25519 1y)"
keep no-email "$(new 'Release signing' ed25519 never)"

# One key through its life: each file adds one thing to the file before.
dev=$(new 'Dev <dev@example.com>' ed25519 never)
g --quick-add-key "$dev" cv25519 encr never
keep dev "$dev"
g --default-key "$rsa" --quick-sign-key "$dev" >/dev/null
keep dev-signed "$dev"
printf '\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01\x00\x01\x00\x00\xff\xd9' >"$scratch/photo.jpg"
edit "$dev" "addphoto\n$scratch/photo.jpg\nsave\n"
keep dev-photo "$dev"
g --quick-add-key "$dev" ed25519 sign 2090-01-01
keep dev-subkey "$dev"
g --quick-add-uid "$dev" 'Dév (work) <work@example.com>'
g --quick-add-uid "$dev" 'Dev again <dev@example.com>'
keep dev-identities "$dev"
g --quick-set-expire "$dev" 2095-01-01
keep dev-expiry "$dev"
g --quick-revoke-uid "$dev" 'Dév (work) <work@example.com>'
keep dev-revoked-identity "$dev"
edit "$dev" 'key 1\nrevkey\ny\n0\n\ny\nsave\n'
keep dev-revoked-subkey "$dev"
sed 's/^:-----/-----/' "$GNUPGHOME/openpgp-revocs.d/$dev.rev" | g --import
keep dev-revoked "$dev"
g --armor --export "$rsa" "$dsa" >two-keys.txt
keep ripemd160 "$(new 'Older <older@example.com>' rsa2048 2090-01-01 --cert-digest-algo RIPEMD160)"
