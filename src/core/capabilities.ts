import { z } from 'zod';
import { GatewayError } from './errors.ts';

/** Feature tags (RFC 3840) by name, such as `video` or `+g.3gpp.smsip`. A flag has the value `TRUE`. */
const features = z.record(z.string(), z.array(z.string()));

/** What a device has said it can do, in one realm. */
export const capabilities = z.object({
  media: z.array(z.string()).describe('Such as audio, video and text'),
  icsi: z.array(z.string()).describe('IMS communication services'),
  iari: z.array(z.string()).describe('IMS applications'),
  methods: z.array(z.string()).describe('The SIP methods it allows'),
  accepts: z.array(z.string()).describe('The content types it accepts'),
  features: features.describe('Every feature tag of RFC 3840, with its values'),
  profiles: z.array(z.string()).optional().describe('The URLs of its UAProf documents'),
  dpe: z.array(z.string()).optional().describe('Device Profile Evolution ids'),
  asi: z.array(z.string()).optional().describe('Application service ids'),
});

export type Features = z.infer<typeof features>;
export type Capabilities = z.infer<typeof capabilities>;

/** By realm. The realm that the device was in last comes last. */
export type RealmCapabilities = Record<string, Capabilities>;

/** Stands for the realm of capabilities that hold in every realm. */
export const ANY_REALM = '*';

export const MOST_REALMS = 10;

export const NO_CAPABILITIES: Capabilities = {
  media: [],
  icsi: [],
  iari: [],
  methods: [],
  accepts: [],
  features: {},
};

export function withRealm(
  known: RealmCapabilities | undefined,
  realm: string,
  latest: Capabilities,
): RealmCapabilities {
  const others = Object.entries(known ?? {}).filter(([name]) => name !== realm);
  return Object.fromEntries([
    ...others.slice(1 - MOST_REALMS),
    [realm, { ...known?.[realm], ...latest }],
  ]);
}

/** Capabilities as an operator or a file gives them. Null removes a realm. */
export type EnteredCapabilities = Record<string, Capabilities | null>;

/** What is entered replaces what was known of each realm, and does not move a device to another. */
export function withEntered(
  known: RealmCapabilities | undefined,
  entered: EnteredCapabilities,
): RealmCapabilities | undefined {
  const realms = [...Object.keys(entered), ...Object.keys(known ?? {})];
  const latest = new Map(Object.entries({ ...known, ...entered }));
  const kept = realms.flatMap((realm, i) => {
    const value = latest.get(realm);
    return value && realms.lastIndexOf(realm) === i ? [[realm, value] as const] : [];
  });
  if (kept.length > MOST_REALMS)
    throw new GatewayError(
      'too_large',
      `A device has capabilities in at most ${MOST_REALMS} realms`,
    );
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

export function currentCapabilities(device?: {
  capabilities?: RealmCapabilities;
}): Capabilities | undefined {
  return Object.values(device?.capabilities ?? {}).at(-1);
}

/** A device that has not said which methods it allows is taken to allow all. */
export function allowsMethod(
  device: { capabilities?: RealmCapabilities },
  method: string,
): boolean {
  const methods = currentCapabilities(device)?.methods ?? [];
  return methods.length === 0 || methods.includes(method);
}

/** Whether one of the accepted types, which may end in `*`, covers this one. */
export function acceptsType(
  known: Pick<Capabilities, 'accepts'> | undefined,
  contentType: string,
): boolean {
  const covers = (accepted: string) =>
    accepted === contentType ||
    accepted === '*/*' ||
    (accepted.endsWith('/*') && contentType.startsWith(accepted.slice(0, -1)));
  return known?.accepts.some(covers) ?? false;
}
