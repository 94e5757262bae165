version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - forbidigo # results go to a writer and logs to zap, never to a bare fmt.Print
    - gocritic
    - intrange
    - nilnesserr
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling # Close on something only read, and printing, have no useful error to act on
formatters:
  enable:
    - gofmt
