version: "2"
linters:
  default: standard
  enable: [errorlint, gocritic, gocognit, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    gocognit:
      min-complexity: 30
  exclusions:
    presets: [std-error-handling]
    rules:
      # cgo rewrites a call that passes a pointer into code that holds "0 == 0".
      - { path: internal/files/imagefile/(cfitsio|libraw)/, linters: [gocritic], text: dupSubExpr }
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
