# Two gateways, three Redis servers and three Sentinels. See "In containers" in docs/operations.md.
# Redis has fixed addresses: a stopped container's name stops resolving just when Sentinel needs it.

x-gateway: &gateway
  image: reachbook
  environment:
    REACHBOOK_CONFIG: /etc/reachbook/reachbook.yaml
    REACHBOOK_API_KEY: ${REACHBOOK_API_KEY:?set it in docker/.env}
    REDIS_URL:
      redis+sentinel://:${REDIS_PASSWORD:?set it in
      docker/.env}@sentinel-1,sentinel-2,sentinel-3/reachbook
    REACHBOOK_SENTINEL_PASSWORD: ${REDIS_PASSWORD:?set it in docker/.env}
    REACHBOOK_REDIS_REPLICAS: '1'
    REACHBOOK_BLOBS: redis
  depends_on:
    sentinel-1: { condition: service_healthy }
    sentinel-2: { condition: service_healthy }
    sentinel-3: { condition: service_healthy }
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  stop_grace_period: 60s
  restart: unless-stopped

x-redis: &redis
  image: redis:7-bookworm
  user: redis
  entrypoint: [sh, /start-redis.sh]
  environment:
    REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    FIRST_MASTER: ${SUBNET:-172.29.87}.201
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  restart: unless-stopped

x-sentinel: &sentinel
  <<: *redis
  depends_on: [redis-1, redis-2, redis-3]
  healthcheck:
    test: redis-cli -h "$$HOSTNAME" -p 26379 sentinel ckquorum reachbook | grep -q ^OK
    interval: 5s
    start_period: 60s

services:
  gateway-1:
    <<: *gateway
    build: { context: .., dockerfile: docker/Dockerfile }
    volumes: ['./config:/etc/reachbook:ro', 'gateway-1:/data']
    ports:
      - ${PUBLISH_HTTP_ON:-127.0.0.1}:8080:8080
      - ${PUBLISH_ON:-127.0.0.1}:2525:2525
      - ${PUBLISH_ON:-127.0.0.1}:2775:2775
      - ${PUBLISH_ON:-127.0.0.1}:5060:5060
      - ${PUBLISH_ON:-127.0.0.1}:5060:5060/udp

  gateway-2:
    <<: *gateway
    pull_policy: never
    volumes: ['./config:/etc/reachbook:ro', 'gateway-2:/data']
    ports:
      - ${PUBLISH_HTTP_ON:-127.0.0.1}:8090:8080
      - ${PUBLISH_ON:-127.0.0.1}:2535:2525
      - ${PUBLISH_ON:-127.0.0.1}:2785:2775
      - ${PUBLISH_ON:-127.0.0.1}:5070:5060
      - ${PUBLISH_ON:-127.0.0.1}:5070:5060/udp

  redis-1:
    <<: *redis
    command: [server, '${SUBNET:-172.29.87}.201']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.201' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'redis-1:/data']

  redis-2:
    <<: *redis
    command: [server, '${SUBNET:-172.29.87}.202']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.202' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'redis-2:/data']

  redis-3:
    <<: *redis
    command: [server, '${SUBNET:-172.29.87}.203']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.203' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'redis-3:/data']

  sentinel-1:
    <<: *sentinel
    command: [sentinel, '${SUBNET:-172.29.87}.211']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.211' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'sentinel-1:/data']

  sentinel-2:
    <<: *sentinel
    command: [sentinel, '${SUBNET:-172.29.87}.212']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.212' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'sentinel-2:/data']

  sentinel-3:
    <<: *sentinel
    command: [sentinel, '${SUBNET:-172.29.87}.213']
    networks: { default: { ipv4_address: '${SUBNET:-172.29.87}.213' } }
    volumes: ['./start-redis.sh:/start-redis.sh:ro', 'sentinel-3:/data']

networks:
  default:
    ipam:
      config: [{ subnet: '${SUBNET:-172.29.87}.0/24' }]

volumes:
  gateway-1:
  gateway-2:
  redis-1:
  redis-2:
  redis-3:
  sentinel-1:
  sentinel-2:
  sentinel-3:
