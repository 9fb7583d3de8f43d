import { z } from 'zod';
import { channelOf, readIdentity } from '../core/identity.ts';
import { regionOf } from '../core/phone-number.ts';
import type { Adapter, LinkType, ListenerType } from '../core/ports.ts';
import {
  choice,
  domain,
  duration,
  integer,
  interval,
  network,
  readBy,
  section,
  text,
  url,
} from '../core/settings.ts';
import { limitSettings } from './limits.ts';
import { logLevels } from './log-levels.ts';
import { type Names, numberPrefix, route } from './routes.ts';

/**
 * What some settings are checked against, read leniently from the same file, so that one mistake
 * does not hide the others.
 */
const background = z
  .object({
    region: z.string().optional().catch(undefined),
    links: z
      .record(z.string(), z.object({ type: z.string().toLowerCase() }).catch({ type: '' }))
      .catch({}),
    realms: z.record(z.string(), z.unknown()).catch({}),
  })
  .catch({ links: {}, realms: {} });

/** The sections that depend on nothing else in the file, and may all be left out. */
const TUNING = {
  contacts: section({ learnedMaxAge: duration.optional() }).prefault({}),
  files: section({ maxAge: duration.prefault('7d') }).prefault({}),
  delivery: section({
    expiry: duration.prefault('2d'),
    attempts: integer(1, 1000).prefault('20'),
    backoff: duration.prefault('1s'),
    maxBackoff: duration.prefault('15m'),
    failoverAfter: duration.prefault('3s'),
  }).prefault({}),
  webhooks: section({
    allowedNetworks: z.array(network).default([]),
    timeout: interval.prefault('15s'),
    attempts: integer(1, 1000).prefault('20'),
    backoff: duration.prefault('5s'),
    maxBackoff: duration.prefault('2h'),
  }).prefault({}),
  keywords: section({
    stop: text.default('You will get no more messages from us. Reply START to get them again.'),
    start: text.default('You will get messages from us again. Reply STOP to end them.'),
    help: text.default('Reply STOP to get no more messages from us, or START to get them again.'),
  }).prefault({}),
  conversations: section({ maxAge: duration.prefault('30d') }).prefault({}),
  history: section({
    maxAge: duration.prefault('7d'),
    maxCount: integer(1, 1_000_000_000).prefault('100000'),
  }).prefault({}),
  limits: limitSettings.prefault({}),
  log: section({ level: logLevels.prefault('info'), file: text.optional() }).prefault({}),
};

function link(types: LinkType[], links: Names['links']) {
  const names = types.map(({ type }) => type);
  const known = readBy(
    (name) => types.find(({ type }) => type === name.toLowerCase()),
    `must be one of: ${names.join(', ')}`,
  );
  return z.looseObject({ type: known }).transform(({ type, ...settings }, context) => {
    const result = type.settings.safeParse(settings, { reportInput: true });
    for (const issue of result.error?.issues ?? []) context.addIssue({ ...issue });
    if (
      type.carriedBy &&
      typeof settings.via === 'string' &&
      links[settings.via]?.type !== type.carriedBy
    ) {
      context.addIssue({
        code: 'custom',
        path: ['via'],
        message: `must name a link of type ${type.carriedBy}`,
      });
    }
    return result.data
      ? { type, create: result.data, written: { ...settings, type: type.type } }
      : z.NEVER;
  });
}

/** The settings of the gateway itself. `raw` is the file that they will be checked in. */
export function gatewaySchema(adapters: Adapter[], raw: unknown) {
  const { region, links, realms } = background.parse(raw);
  const types = adapters.flatMap((adapter) => adapter.links);
  const number = readBy((value) => {
    const identity = readIdentity(value, regionOf(region));
    return identity && channelOf(identity) === 'sms' ? identity : undefined;
  }, 'is not a possible phone number; write it with + and its country code');

  return z.object({
    domain,
    region: readBy(regionOf, 'must be a two-letter country code, such as US or GB').optional(),
    numbers: z.array(number).default([]),
    inboxes: z
      .array(
        z
          .string()
          .toLowerCase()
          .regex(/^[a-z][\w.-]*$/, 'must be the part of an address before the @'),
      )
      .default([]),
    trustedNetworks: z.array(network).default([]),
    trustedProxies: z.array(network).default([]),
    realms: z
      .record(
        z.string(),
        section({
          domains: z.array(domain).default([]),
          prefixes: z.array(numberPrefix).default([]),
        }),
      )
      .default({}),
    realm: text
      .refine((name) => Object.hasOwn(realms, name), 'must be one of the names under `realms`')
      .optional(),
    services: z.record(z.string(), z.array(text.toLowerCase())).default({}),
    publicUrl: url.transform((value) => value.replace(/\/+$/, '')).optional(),
    rootToken: choice(['identity', 'instance']).prefault('identity'),
    links: z
      .record(
        z.string().regex(/^[\w-]{1,40}$/, 'must be named with up to 40 letters, digits, - and _'),
        link(types, links),
      )
      .default({}),
    routes: z.array(route(types, { links, realms })).default([]),
    ...TUNING,
  });
}

export type Config = z.infer<ReturnType<typeof gatewaySchema>> & {
  listeners: { type: ListenerType; create: z.infer<ListenerType['settings']> }[];
  /** The file's values, for telling what a reload changes. They hold secrets. */
  written: Record<string, unknown>;
};
