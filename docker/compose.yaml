# One gateway and its Redis. See "In containers" in docs/operations.md.
services:
  gateway:
    build: { context: .., dockerfile: docker/Dockerfile }
    image: reachbook
    environment:
      # Named in full, so that a missing file is an error and does not start the sandbox.
      REACHBOOK_CONFIG: /etc/reachbook/reachbook.yaml
      REACHBOOK_API_KEY: ${REACHBOOK_API_KEY:?set it in docker/.env}
      REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis:6379
    volumes:
      # The folder, because a mounted file goes stale when an editor replaces it.
      - ./config:/etc/reachbook:ro
      - gateway:/data
    ports:
      - ${PUBLISH_HTTP_ON:-127.0.0.1}:8080:8080
      - ${PUBLISH_ON:-127.0.0.1}:2525:2525
      - ${PUBLISH_ON:-127.0.0.1}:2775:2775
      - ${PUBLISH_ON:-127.0.0.1}:5060:5060
      - ${PUBLISH_ON:-127.0.0.1}:5060:5060/udp
    depends_on:
      redis: { condition: service_healthy }
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    stop_grace_period: 60s
    restart: unless-stopped

  redis:
    image: redis:7-bookworm
    user: redis
    command: >-
      redis-server --requirepass ${REDIS_PASSWORD:?set it in docker/.env} --appendonly yes
      --appendfsync always --save "" --maxmemory-policy noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    volumes: ['redis:/data']
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 5s
      start_period: 60s
    cap_drop: [ALL]
    security_opt: ['no-new-privileges:true']
    restart: unless-stopped

volumes:
  gateway:
  redis:
