/** Reads REDIS_URL. `URL` cannot, since Sentinel and Cluster have several hosts. */
import { SetupError } from './errors.ts';

export interface Endpoint {
  host: string;
  port: number;
}

interface Servers {
  hosts: Endpoint[];
  isTls: boolean;
  username?: string;
  password?: string;
}

export type RedisAddress =
  /** `url` may also be the path of a socket. */
  | { kind: 'standalone'; url: string; isTls: boolean }
  | ({ kind: 'sentinel'; name: string; db: number } & Servers)
  | ({ kind: 'cluster' } & Servers);

/** What REDIS_URL does not say. */
export interface RedisSettings {
  /** Paths of PEM files. */
  tls?: { ca?: string; cert?: string; key?: string };
  sentinel?: { username?: string; password?: string };
  /** How many replicas must have a write before it is acknowledged. */
  replicas?: number;
}

export const BLOB_PLACES = ['directory', 'redis'] as const;
export type BlobPlace = (typeof BLOB_PLACES)[number];

const SEVERAL = /^(rediss?)\+(sentinel|cluster):\/\/(?:(.*)@)?([^/@]*)(?:\/(.*))?$/i;
const HOST = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;

/** No error repeats any of the text, which holds a password. */
export function parseRedisUrl(url: string): RedisAddress {
  if (/^rediss?:\/\//i.test(url) && URL.canParse(url)) {
    decode(new URL(url).username + new URL(url).password);
    if (!/^\/?\d*$/.test(new URL(url).pathname))
      throw invalid('takes only the number of a database after its host');
    const lower = url.replace(/^\w+/, (scheme) => scheme.toLowerCase());
    return { kind: 'standalone', url: lower, isTls: lower.startsWith('rediss') };
  }
  const [, scheme, kind = '', login = '', hosts = '', path = ''] = SEVERAL.exec(url) ?? [];
  if (!scheme)
    throw invalid(
      'must be a redis://, redis+sentinel:// or redis+cluster:// URL, or rediss for TLS',
    );

  const isCluster = kind.toLowerCase() === 'cluster';
  const [username = '', ...password] = login.split(':');
  const servers = {
    hosts: hosts.split(',').map((host) => endpointOf(host, isCluster ? 6379 : 26_379)),
    isTls: scheme.toLowerCase() === 'rediss',
    username: decode(username) || undefined,
    password: decode(password.join(':')) || undefined,
  };
  if (isCluster) {
    if (path !== '' && path !== '0') throw invalid('takes nothing after the hosts of a cluster');
    return { kind: 'cluster', ...servers };
  }
  const [, name, db = '0'] = /^([^/?#]+)(?:\/(\d+)?)?$/.exec(path) ?? [];
  if (!name)
    throw invalid('must end in the name that Sentinel has for the master: /NAME or /NAME/DB');
  return { kind: 'sentinel', name: decode(name), db: Number(db), ...servers };
}

function endpointOf(text: string, defaultPort: number): Endpoint {
  const [, inBrackets, name, digits] = HOST.exec(text.trim()) ?? [];
  const [host, port] = [inBrackets ?? name, Number(digits ?? defaultPort)];
  if (!host || port < 1 || port > 65_535)
    throw invalid('must list its hosts as HOST:PORT,HOST:PORT');
  return { host, port };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid('has a % that starts no escape; write it as %25');
  }
}

function invalid(reason: string): SetupError {
  return new SetupError(`REDIS_URL ${reason}`);
}
