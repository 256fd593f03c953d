version: "2"
run:
  timeout: 10m
  build-tags: [docs, platforms, slurm]
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    misspell:
      ignore-rules: [producto] # Spanish, in the vocabulary of table headers
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # Comparisons are negated on purpose, so that NaN fails them.
      checks: [all, -QF1001, -QF1008]
  exclusions:
    rules:
      # The assembly generators use avo as it is meant to be used.
      - path: asmgen/
        text: dot.imports
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
