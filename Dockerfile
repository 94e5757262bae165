FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X harvester/internal/version.release=${VERSION}" -o /harvester ./cmd/harvester

# The image holds no server, only the programs for backups: set HARVESTER_DATABASE_URL.
FROM alpine:3.22
RUN apk add --no-cache postgresql17-client && adduser -D -u 10001 harvester
COPY --from=build /harvester /usr/local/bin/harvester
USER 10001
WORKDIR /home/harvester
EXPOSE 8080
ENTRYPOINT ["harvester"]
CMD ["serve"]
