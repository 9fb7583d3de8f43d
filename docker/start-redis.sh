#!/bin/sh
# Starts one member of compose.sentinel.yaml: start-redis.sh server|sentinel ADDRESS
# Its file is written only once, because Sentinel records there who is master after a failover.
set -eu
role=$1 address=$2 password=$REDISCLI_AUTH

case $password in
  '' | *[!A-Za-z0-9_-]*)
    echo 'REDIS_PASSWORD goes into a URL: use only letters, digits, - and _' >&2
    exit 1
    ;;
esac

server_settings() {
  cat <<END
masterauth $password
replica-announce-ip $address
appendonly yes
appendfsync always
save ""
maxmemory-policy noeviction
END
  [ "$address" = "$FIRST_MASTER" ] || echo "replicaof $FIRST_MASTER 6379"
}

sentinel_settings() {
  cat <<END
sentinel announce-ip $address
sentinel monitor reachbook $FIRST_MASTER 6379 2
sentinel auth-pass reachbook $password
sentinel down-after-milliseconds reachbook 5000
sentinel failover-timeout reachbook 15000
END
}

if [ ! -e redis.conf ]; then
  umask 077
  { printf 'bind %s\nrequirepass %s\n' "$address" "$password" && "${role}_settings"; } >redis.conf.new
  mv redis.conf.new redis.conf
fi
[ "$role" = server ] || exec redis-server ./redis.conf --sentinel
exec redis-server ./redis.conf
