version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - contextcheck
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forcetypeassert
    - gocritic
    - gosec
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    depguard:
      rules:
        only-the-provider-imports-the-framework:
          files: ["!**/internal/provider/*.go", "!$test"]
          deny:
            - pkg: github.com/hashicorp/terraform-plugin-framework
        the-sandbox-shares-no-code-with-the-provider:
          files: ["**/internal/dev/sandbox/*.go"]
          deny:
            - pkg: github.com/gitkeys/terraform-provider-gitkeys
        test-support-is-not-linked-into-the-provider:
          files: ["!$test", "!**/internal/dev/cmd/**", "!**/internal/dev/fleet/*.go"]
          deny:
            - pkg: github.com/gitkeys/terraform-provider-gitkeys/internal/dev/sandbox
            - pkg: github.com/gitkeys/terraform-provider-gitkeys/internal/dev/testkeys
            - pkg: github.com/gitkeys/terraform-provider-gitkeys/internal/dev/cli
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests and development commands exist to run programs and open files that they name themselves.
      - path: (_test\.go|internal/dev/(cli|cmd)/.*)$
        linters: [gosec]
        text: "G(204|304|702|703)"

formatters:
  enable:
    - gofmt
    - goimports
  settings:
    goimports:
      local-prefixes: [github.com/gitkeys/terraform-provider-gitkeys]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
