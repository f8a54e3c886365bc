# The names, the manifest and the binary signature are what both registries require.
version: 2
project_name: terraform-provider-gitkeys

builds:
  - binary: "{{ .ProjectName }}_v{{ .Version }}"
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"
    targets:
      - darwin_amd64
      - darwin_arm64
      - freebsd_386
      - freebsd_amd64
      - linux_386
      - linux_amd64
      - linux_arm_6
      - linux_arm64
      - windows_386
      - windows_amd64

archives:
  - formats: [zip]
    name_template: "{{ .ProjectName }}_{{ .Version }}_{{ .Os }}_{{ .Arch }}"

checksum:
  name_template: "{{ .ProjectName }}_{{ .Version }}_SHA256SUMS"
  algorithm: sha256
  extra_files: &manifest
    - glob: terraform-registry-manifest.json
      name_template: "{{ .ProjectName }}_{{ .Version }}_manifest.json"

signs:
  - artifacts: checksum
    args: [--batch, --local-user, "{{ .Env.GPG_FINGERPRINT }}", --output, "${signature}", --detach-sign, "${artifact}"]

release:
  extra_files: *manifest

# Without this, a shell that also has a token for GitLab or Gitea is an error.
force_token: github

# `make dist` sets a plain version, because init picks no pre-release unless it is named.
snapshot:
  version_template: '{{ envOrDefault "VERSION" .Version }}'

changelog:
  disable: true
