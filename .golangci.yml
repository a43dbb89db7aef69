version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, gocognit, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    gocognit:
      min-complexity: 30
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
