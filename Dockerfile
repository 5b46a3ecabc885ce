FROM rust:1.95-bookworm AS build
# build.rs needs npm for the web app.
COPY --from=node:22-bookworm-slim /usr/local/ /usr/local/
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /installed

FROM debian:bookworm-slim
# Postgres is for running without DATABASE_URL; curl is for the health check.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl postgresql-15 \
    && rm -rf /var/lib/apt/lists/* /var/lib/postgresql/15 \
    && useradd --system --uid 10001 inkroom \
    && install -d -o inkroom -m 700 /data
COPY --from=build /installed/bin/inkroom /usr/local/bin/inkroom
USER inkroom
ENV INKROOM_LISTEN=0.0.0.0:4455 INKROOM_DATA_DIR=/data
VOLUME /data
EXPOSE 4455
HEALTHCHECK --interval=10s CMD ["curl", "--fail", "--silent", "http://127.0.0.1:4455/readyz"]
ENTRYPOINT ["inkroom"]
CMD ["serve"]
