# From the top of the checkout: docker build -f docker/Dockerfile -t reachbook .
FROM node:22-bookworm-slim AS build
USER node
WORKDIR /home/node
COPY --chown=node package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY --chown=node . .
RUN node scripts/build.js && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
# The private Redis, for the sandbox and for a gateway with no REDIS_URL.
RUN apt-get update \
  && apt-get install -y --no-install-recommends redis-server \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node -m 700 /data
# Owned by root, so that the gateway cannot change its own program.
COPY --from=build --chown=root /home/node/node_modules /opt/reachbook/node_modules
COPY --from=build --chown=root /home/node/dist /opt/reachbook/dist
COPY LICENSE package.json /opt/reachbook/
RUN ln -s /opt/reachbook/dist/src/cli/main.js /usr/local/bin/reachbook

# Holds reachbook.yaml, .env and certificates. While it is empty, the sandbox runs.
WORKDIR /etc/reachbook
# The user `node`, by number, which is how Kubernetes tells that it is not root.
USER 1000:1000
ENV REACHBOOK_DATA_DIR=/data REACHBOOK_HOST=0.0.0.0
VOLUME /data
EXPOSE 8080 2525 2775 5060 5060/udp
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
  CMD node -e "fetch('http://127.0.0.1:${REACHBOOK_HTTP_PORT:-8080}/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"
ENTRYPOINT ["reachbook"]
CMD ["start"]
