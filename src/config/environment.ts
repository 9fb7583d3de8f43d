import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { z } from 'zod';
import { decodeText } from '../core/charset.ts';
import { SetupError } from '../core/errors.ts';
import { type Role, roleList, ROLES } from '../core/node-view.ts';
import { integer, url } from '../core/settings.ts';
import {
  BLOB_PLACES,
  type BlobPlace,
  parseRedisUrl,
  type RedisSettings,
} from '../core/redis-settings.ts';
import { type LogLevels, logLevels } from './log-levels.ts';

export type Variables = Partial<Record<string, string>>;

export const DEFAULT_CONFIG = 'reachbook.yaml';
export const DEFAULT_HTTP_PORT = 8080;

const blobPlace = z.enum(BLOB_PLACES, { error: `must be ${BLOB_PLACES.join(' or ')}` });

export interface Environment {
  /** For `${NAME}` in the configuration. */
  variables: Variables;
  config: string;
  dataDirectory: string;
  apiKey?: string;
  host: string;
  url?: string;
  redisUrl?: string;
  /** These apply only with `redisUrl`. */
  redis: RedisSettings;
  blobs: BlobPlace;
  /** Each at most once. */
  roles: Role[];
  log?: LogLevels;
  logFile?: string;
  /** From REACHBOOK_<PROTOCOL>_PORT. Port 0 is any free port. */
  port: (protocol: string, fallback: number) => number;
}

/** The process's variables over those of `.env` in the working directory. */
export function loadVariables(): Variables {
  const file = existsSync('.env') ? decodeText(readFileSync('.env')).replace(/\r\n?/g, '\n') : '';
  return { ...parseEnv(file), ...process.env };
}

export function readEnvironment(variables: Variables): Environment {
  // `NAME=` in a copy of .env.example means the default.
  const text = (name: string) => (variables[name] === '' ? undefined : variables[name]);
  const checked = <T>(name: string, schema: z.ZodType<T>): T | undefined => {
    const result = schema.optional().safeParse(text(name));
    if (result.success) return result.data;
    throw new SetupError(`${name} ${result.error.issues[0]?.message ?? 'is not valid'}`);
  };
  const redisUrl = text('REDIS_URL')?.trim();
  if (redisUrl !== undefined) parseRedisUrl(redisUrl);
  const roles = checked('REACHBOOK_ROLES', roleList);
  return {
    variables,
    config: text('REACHBOOK_CONFIG') ?? DEFAULT_CONFIG,
    dataDirectory: text('REACHBOOK_DATA_DIR') ?? '.reachbook',
    apiKey: text('REACHBOOK_API_KEY'),
    host: text('REACHBOOK_HOST') ?? '127.0.0.1',
    url: checked('REACHBOOK_URL', url),
    redisUrl,
    redis: {
      tls: {
        ca: text('REACHBOOK_REDIS_CA'),
        cert: text('REACHBOOK_REDIS_CERT'),
        key: text('REACHBOOK_REDIS_KEY'),
      },
      sentinel: {
        username: text('REACHBOOK_SENTINEL_USER'),
        password: text('REACHBOOK_SENTINEL_PASSWORD'),
      },
      replicas: checked('REACHBOOK_REDIS_REPLICAS', integer(0, 16)),
    },
    blobs: checked('REACHBOOK_BLOBS', blobPlace) ?? 'directory',
    roles: ROLES.filter((role) => roles?.includes(role) ?? true),
    log: checked('REACHBOOK_LOG', logLevels),
    logFile: text('REACHBOOK_LOG_FILE'),
    port: (protocol, fallback) =>
      checked(`REACHBOOK_${protocol.toUpperCase()}_PORT`, integer(0, 65_535)) ?? fallback,
  };
}
