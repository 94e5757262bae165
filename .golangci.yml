version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - forbidigo # results go to a writer and logs to zap, never to a bare fmt.Print
    - gocognit
    - gocritic
    - gosec
    - intrange
    - nilnesserr
    - nolintlint
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard: # the layers of docs/architecture.md. A name that ends in a slash is the packages below that one.
      rules:
        commands:
          files: ["**/cmd/**"]
          deny:
            - {pkg: harvester/internal/sources/, desc: a source's commands come from the registry}
            - {pkg: harvester/internal/transform/, desc: a source's commands come from the registry}
            - {pkg: harvester/internal/extract, desc: commands send no requests}
            - {pkg: net/http, desc: commands send no requests}
            - {pkg: github.com/jackc/, desc: commands have no SQL}
        extract:
          files: ["**/internal/extract/**", "!$test"]
          deny:
            - {pkg: harvester/internal/load, desc: extract knows no tables}
            - {pkg: harvester/internal/checkpoint, desc: extract knows no tables}
            - {pkg: harvester/internal/pipeline, desc: extract knows no tables}
            - {pkg: harvester/internal/warehouse, desc: extract knows no database}
            - {pkg: github.com/jackc/, desc: extract knows no database}
        transform:
          files: ["**/internal/transform/**", "!$test"]
          deny:
            - {pkg: harvester/internal/extract, desc: transform does no I/O}
            - {pkg: harvester/internal/load, desc: transform does no I/O}
            - {pkg: harvester/internal/warehouse, desc: transform does no I/O}
            - {pkg: github.com/jackc/pgx/v5$, desc: transform does no I/O}
            - {pkg: github.com/jackc/pgx/v5/pgconn, desc: transform does no I/O}
            - {pkg: net/http, desc: transform does no I/O}
            - {pkg: os$, desc: transform does no I/O}
        engine:
          files: ["**/internal/{checkpoint,config,job,load,pipeline,query,queue,registry,runner,warehouse}/**"]
          deny:
            - {pkg: harvester/internal/sources, desc: the engine knows no particular source}
            - {pkg: harvester/internal/extract/, desc: the engine knows no particular source}
            - {pkg: harvester/internal/transform/, desc: the engine knows no particular source}
            - {pkg: github.com/spf13/cobra, desc: the engine knows no flags and no screens}
            - {pkg: harvester/internal/progress, desc: the engine knows no flags and no screens}
        stores:
          files: ["**/internal/{checkpoint,load,warehouse}/**"]
          deny:
            - {pkg: harvester/internal/extract, desc: what writes to the warehouse sends no requests}
            - {pkg: harvester/internal/pipeline, desc: the pipeline is built on these}
        warehouse:
          files: ["**/internal/warehouse/**"]
          deny:
            - {pkg: harvester/internal/load, desc: "the warehouse is connections, locks and roles"}
            - {pkg: harvester/internal/checkpoint, desc: "the warehouse is connections, locks and roles"}
            - {pkg: harvester/internal/transform, desc: "the warehouse is connections, locks and roles"}
        authors:
          files: ["**/internal/pipeline/**", "**/internal/registry/**", "**/internal/sources/*/**"]
          deny:
            - {pkg: harvester/internal/runner, desc: a source describes work and does not run it}
            - {pkg: harvester/internal/job, desc: a source describes work and does not run it}
            - {pkg: harvester/internal/queue, desc: a source describes work and does not run it}
            - {pkg: harvester/internal/sources, desc: a source knows others only by the DOIs that they offer}
        analysis:
          files: ["**/internal/analysis/**", "!$test"]
          deny:
            - {pkg: harvester/internal/extract, desc: the analyses send no requests}
            - {pkg: net/http, desc: the analyses send no requests}
        standins:
          files: ["**/internal/standin/**"]
          deny:
            - {pkg: harvester/internal/extract, desc: a mistake in a client must not be mirrored in its stand-in}
            - {pkg: harvester/internal/transform, desc: a mistake in a transformer must not be mirrored in its stand-in}
        shipped:
          files: ["!$test", "!**/internal/{testdb,dictionary/generate,load/loadtest,runner/runnertest}/**"]
          deny:
            - {pkg: harvester/internal/testdb, desc: it is for tests}
            - {pkg: harvester/internal/load/loadtest, desc: it is for tests}
            - {pkg: harvester/internal/runner/runnertest, desc: it is for tests}
            - {pkg: harvester/internal/standin/bundle, desc: it is for tests; the registry starts every stand-in}
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 20
    gosec:
      excludes:
        - G115 # hashes are stored as signed numbers and rows are packed as bytes, so integers change type on purpose
        - G304 # reading the files that a user names is the program's job
        - G404 # random numbers choose samples and make up test data; nothing secret comes from math/rand
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling # Close on something only read, and printing, have no useful error to act on
    rules:
      - path: _test\.go$|^internal/(standin|testdb|dictionary/generate)/|^scripts/
        linters: [gosec] # these run programs, write public files and hold made-up keys
      - path: _test\.go$
        linters: [gocognit] # a table of cases counts as nesting
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
