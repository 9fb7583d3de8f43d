import { z } from 'zod';
import {
  domain,
  integer,
  interval,
  network,
  section,
  size,
  text,
  url,
} from '../../src/core/settings.ts';

export const MM7_DEFAULTS = { version: '6.8.0', schema: 'REL-6-MM7-1-4' };

/** The largest MMS that leaves by a link. Every carrier takes 300 KB. */
const maxSize = size.prefault('300KB');

export const listenerSettings = section({
  /** The operator's proxies, whose headers say which handset is asking. */
  proxies: z.array(network).default([]),
  numberHeader: text.toLowerCase().prefault('x-msisdn'),
  imeiHeader: text.toLowerCase().prefault('x-imei'),
  /** The largest MM1 or MM7 request that is taken: room for 25 MB in base64. */
  maxSize: size.prefault('36MB'),
  profiles: section({
    folder: text.optional(),
    hosts: z.array(text.toLowerCase()).default([]),
  }).prefault({}),
});

export const mm1Settings = section({
  /** The SMPP link that carries notifications. */
  via: text,
  maxSize,
});

export const mm4Settings = section({
  /** The SMTP link that leads to the peer. */
  via: text,
  domain,
  /** Where the peer's mail comes from. */
  networks: z.array(network).default([]),
  maxSize,
});

export const mm7Settings = section({
  url: url.refine(
    (value) => !/^\w+:\/\/[^/]*@/.test(value),
    'must hold no password; use user and password',
  ),
  user: text.optional(),
  password: z.string().default(''),
  vaspId: text.optional(),
  vasId: text.optional(),
  /** What the carrier signs in with at the gateway's /mm7. */
  inbound: section({ user: text, password: text }).optional(),
  version: z
    .string()
    .regex(/^\d+\.\d+\.\d+$/, 'must be a version such as 6.8.0')
    .default(MM7_DEFAULTS.version),
  schema: z
    .string()
    .regex(/^REL-\d+-MM7-\d+-\d+$/, 'must be a schema such as REL-6-MM7-1-4')
    .default(MM7_DEFAULTS.schema),
  maxSize,
  window: integer(1, 200).prefault('5'),
  timeout: interval.prefault('60s'),
});

export type ListenerSettings = z.infer<typeof listenerSettings>;
export type Mm1Settings = z.infer<typeof mm1Settings>;
export type Mm4Settings = z.infer<typeof mm4Settings>;
export type Mm7Settings = z.infer<typeof mm7Settings>;
