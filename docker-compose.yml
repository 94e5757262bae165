# PostgreSQL, the scheduler with its status page, and optional workers. See docs/install.md.
# POSTGRES_PASSWORD and any HARVESTER_ settings go in a file called .env beside this one.
name: harvester

x-harvester: &harvester
  build: .
  env_file:
    - path: .env
      required: false
  environment:
    HARVESTER_DATABASE_URL: postgresql://harvester@postgres/harvester?sslmode=disable
    # Outside the URL, so that it needs no percent-encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password and set POSTGRES_PASSWORD in .env}
    HARVESTER_LISTEN: 0.0.0.0:8080
    # These are also taken from the shell.
    HARVESTER_CONTACT_EMAIL:
    HARVESTER_CROSSREF_TOKEN:
    HARVESTER_SHERPA_API_KEY:
    HARVESTER_OPENCITATIONS_TOKEN:
    HARVESTER_GETFTR_API_KEY:
  depends_on:
    postgres:
      condition: service_healthy
  restart: unless-stopped
  stop_grace_period: 1m
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: harvester
      POSTGRES_DB: harvester
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password and set POSTGRES_PASSWORD in .env}
    command: [postgres, -c, shared_buffers=512MB, -c, max_wal_size=4GB, -c, max_connections=200]
    shm_size: 1gb # parallel queries outgrow Docker's 64 MB
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5432}:5432
    volumes:
      - warehouse:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image's first, temporary server does not open.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, harvester]
      interval: 5s
      retries: 12
      start_period: 1m
    restart: unless-stopped
    stop_grace_period: 2m

  harvester:
    <<: *harvester
    command: [serve, "--distributed=${DISTRIBUTED:-false}"]
    ports:
      - 127.0.0.1:${STATUS_PORT:-8080}:8080
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]
      interval: 30s
      start_period: 1m

  # None runs until asked for: DISTRIBUTED=true docker compose up -d --scale worker=3
  worker:
    <<: *harvester
    command: [worker]
    deploy:
      replicas: 0

volumes:
  warehouse:
