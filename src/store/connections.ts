import { readFileSync } from 'node:fs';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { Cluster, Redis, type RedisOptions } from 'ioredis';
import { describeError, errorField, SetupError } from '../core/errors.ts';
import type { RedisAddress, RedisSettings } from '../core/redis-settings.ts';
import { prepareEverySocket } from './sockets.ts';

prepareEverySocket();

export type Connection = Redis | Cluster;

/** A sender waits at most about twice this long for its temporary error. */
const COMMAND_TIMEOUT_MS = 3000;
const CONNECT_PATIENCE_MS = 10_000;
/** How soon a host that has gone silent is given up for the next. */
const NEXT_HOST_MS = 2000;

const retryStrategy = (tries: number) => Math.min(tries * 50, 1000);

const SHARED = {
  // Its timer keeps the process alive after the connections have closed.
  disconnectTimeout: 100,
  // A demoted master keeps its connections, and the name may lead to the new one by now.
  reconnectOnError: ({ message }: Error) => /\bREADONLY\b|^UNBLOCKED/.test(message),
} satisfies RedisOptions;

/** The first fails soon while Redis is away; the second waits for it. */
export function connect(address: RedisAddress, settings: RedisSettings): [Connection, Connection] {
  const tls = tlsOf(address, settings);
  if (address.kind === 'cluster') return connectToCluster(address, tls);
  const open = (options: RedisOptions) => {
    const all = { ...SHARED, retryStrategy, tls, ...options };
    return address.kind === 'standalone'
      ? new Redis(address.url, all)
      : new Redis({ ...all, ...sentinelOptions(address, settings, tls) });
  };
  return [
    open({
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_TIMEOUT_MS,
    }),
    open({ maxRetriesPerRequest: null }),
  ];
}

function sentinelOptions(
  { hosts, name, db, username, password }: RedisAddress & { kind: 'sentinel' },
  { sentinel }: RedisSettings,
  tls?: ConnectionOptions,
): RedisOptions {
  return {
    sentinels: hosts,
    name,
    db,
    username,
    password,
    sentinelUsername: sentinel?.username,
    sentinelPassword: sentinel?.password,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    connectTimeout: NEXT_HOST_MS,
    sentinelCommandTimeout: NEXT_HOST_MS,
    sentinelRetryStrategy: retryStrategy,
    // Leaves a master that is silent, or does not know yet that it has been replaced.
    failoverDetector: true,
    sentinelReconnectStrategy: retryStrategy,
  };
}

function connectToCluster(
  { hosts, username, password }: RedisAddress & { kind: 'cluster' },
  tls?: ConnectionOptions,
): [Cluster, Cluster] {
  const redisOptions = { ...SHARED, username, password, tls, connectTimeout: NEXT_HOST_MS };
  const shared = {
    clusterRetryStrategy: retryStrategy,
    // A certificate is checked against the name, so that must not be replaced by its address.
    dnsLookup: (host: string, found: (error: null, host: string) => void) => found(null, host),
  };
  // Nodes are dialled at first use, and without its queue ioredis reorders what is sent meanwhile.
  const prompt = new Cluster(hosts, {
    ...shared,
    commandTimeoutIncludesOfflineQueue: true,
    // A master that has gone silent sends no MOVED.
    slotsRefreshInterval: NEXT_HOST_MS,
    redisOptions: { ...redisOptions, commandTimeout: COMMAND_TIMEOUT_MS },
  });
  // It has no timer, since every worker's copy would inherit that. BullMQ watches those itself.
  const patient = new Cluster(hosts, {
    ...shared,
    redisOptions: { ...redisOptions, maxRetriesPerRequest: null },
  });
  prompt.on('refresh', () => {
    if (patient.status === 'ready') patient.refreshSlotsCache();
  });
  return [prompt, patient];
}

function tlsOf(
  { isTls }: RedisAddress,
  { tls = {} }: RedisSettings,
): ConnectionOptions | undefined {
  if (!isTls) {
    if (!(tls.ca ?? tls.cert ?? tls.key)) return undefined;
    throw new SetupError('Certificates are set for Redis, so REDIS_URL must start with rediss');
  }
  if (!tls.cert !== !tls.key)
    throw new SetupError('Set both REACHBOOK_REDIS_CERT and REACHBOOK_REDIS_KEY, or neither');
  try {
    const [ca, cert, key] = [tls.ca, tls.cert, tls.key].map((path) => path && readFileSync(path));
    return { secureContext: createSecureContext({ ca, cert, key }) };
  } catch (cause) {
    throw new SetupError(`Cannot use the certificates for Redis: ${describeError(cause)}`);
  }
}

/** Once connected it waits as long as it takes, since a large store needs time to load. */
export function connected(redis: Connection): Promise<void> {
  return new Promise((resolve, reject) => {
    const deadline = Date.now() + CONNECT_PATIENCE_MS;
    let cause = 'it closes the connection, or the cluster is down';
    const giveUp = () => {
      if (Date.now() < deadline && !/WRONGPASS|NOAUTH|NOPERM|certificate/.test(cause)) return;
      reject(cannotUse(cause));
    };
    const onError = (error: unknown) => {
      cause = describeError(errorField(error, 'lastNodeError') ?? error);
      giveUp();
    };
    redis.on('error', onError).on('close', giveUp);
    redis.once('ready', () => {
      redis.off('error', onError).off('close', giveUp);
      resolve();
    });
  });
}

/** If Redis refuses the number of a database, ioredis goes on in database 0. */
export async function checkDatabase(redis: Connection): Promise<void> {
  if (!(redis instanceof Cluster) && redis.options.db) await redis.select(redis.options.db);
}

const ADVICE: [cause: RegExp, advice: string][] = [
  [/^MOVED/, 'Use redis+cluster:// in REDIS_URL'],
  [/sentinels.*(NOAUTH|WRONGPASS)/, 'Check REACHBOOK_SENTINEL_PASSWORD'],
  [/certificate required/, 'Set REACHBOOK_REDIS_CERT and REACHBOOK_REDIS_KEY'],
  [/self.signed|unable to (verify|get)/, 'Check REACHBOOK_REDIS_CA'],
  // Of a Sentinel or a node that fails the TLS handshake, ioredis says no more than this.
  [/Connection is closed/, 'Check REDIS_URL, and any certificates'],
];

export function cannotUse(cause: string): SetupError {
  const advice = ADVICE.find(([pattern]) => pattern.test(cause))?.[1] ?? 'Check REDIS_URL';
  const brief = cause.replace(/^All sentinels .*Last error: /, 'Sentinel: ').replace(/\.?\s*$/, '');
  return new SetupError(`Cannot use Redis: ${brief}. ${advice}.`);
}

/** Throws if one is away: ioredis drops that from its list, and its keys would be passed over. */
export function mastersOf(redis: Connection): Redis[] {
  if (!(redis instanceof Cluster)) return [redis];
  const nodes = redis.nodes();
  return [...new Set(redis.slots.map(([master]) => master))].map((name) => {
    const node = nodes.find((each) => nameOf(each) === name);
    if (!node) throw new Error(`The master ${name ?? 'of some slots'} is away`);
    return node;
  });
}

export function nameOf({ options }: Redis): string {
  return (
    (options.sentinels ? options.name : options.path) ??
    `${options.host ?? ''}:${options.port ?? ''}`
  );
}

/** A field of what INFO answers. */
export function infoField(info: string, name: string): string | undefined {
  return new RegExp(`^${name}:(.*)`, 'm').exec(info)?.[1];
}
