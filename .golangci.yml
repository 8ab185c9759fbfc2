version: "2"
run:
  build-tags: [reference, judge, campaign]
  allow-serial-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, misspell, nilerr, nolintlint, revive, unconvert, usetesting]
  settings:
    misspell:
      locale: UK
      mode: restricted
  exclusions:
    presets: [std-error-handling]
    rules:
      # avo is written to be dot-imported.
      - path: (gen|vecgen)/
        text: dot.imports
formatters:
  enable: [gofmt, goimports]
