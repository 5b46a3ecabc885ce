# Two Inkroom nodes on one Postgres and one Redis, at ports 4455 and 4456.
#
#   POSTGRES_PASSWORD=$(openssl rand -hex 16) docker compose up
#
# Keep the password: Postgres takes it only at its first start.

x-node: &node
  build: .
  restart: unless-stopped
  # Long enough to hand the clients over and save.
  stop_grace_period: 30s
  environment:
    DATABASE_URL: postgres://inkroom:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres/inkroom
    INKROOM_REDIS_URL: redis://redis
    INKROOM_PUBLIC_URL: ${INKROOM_PUBLIC_URL:-http://localhost:4455}
    # Passed on if they are set.
    INKROOM_JWT_SECRET:
    INKROOM_JWKS_URL:
    INKROOM_API_KEY:
  # On one host the nodes can share attachments through a volume. Across hosts, set INKROOM_UPLOADS_URL.
  volumes:
    - attachments:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started

services:
  inkroom-1:
    <<: *node
    ports:
      - 127.0.0.1:4455:4455
  inkroom-2:
    <<: *node
    ports:
      - 127.0.0.1:4456:4455
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: inkroom
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, inkroom]
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    restart: unless-stopped
    # It only relays, so it keeps nothing.
    command: [redis-server, --save, ""]

volumes:
  attachments:
  postgres:
