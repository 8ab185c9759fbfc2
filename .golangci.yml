version: "2"
run:
  build-tags: [reference, judge, campaign]
  allow-serial-runners: true
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, intrange, misspell, nilerr, nolintlint, revive, unconvert, usetesting]
  settings:
    errcheck:
      # A bufio.Writer keeps its first error for Flush, which is checked.
      exclude-functions: [(*bufio.Writer).Write, (*bufio.Writer).WriteByte, (*bufio.Writer).WriteString]
    misspell:
      locale: UK
      mode: restricted
  exclusions:
    presets: [std-error-handling]
    rules:
      # avo is written to be dot-imported.
      - path: (gen|vecgen)/
        text: dot.imports
      # Tests of what people type have such keys on purpose.
      - path: _test\.go
        text: "mapKey: suspicious whitespace"
formatters:
  enable: [gofmt, goimports]
