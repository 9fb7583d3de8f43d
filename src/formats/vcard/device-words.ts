/** Devices' details as `key=value` words, which mean the same however a client escapes text. */
import { unescape } from 'node:querystring';
import type { Capabilities } from '../../core/capabilities.ts';
import type { UaProf } from '../../core/uaprof.ts';

type Words = Map<string, string[]>;
type Value = string | number | boolean;

const FEATURE = 'feature.';
const OPTIONAL_LISTS = ['profiles', 'dpe', 'asi'] as const;

export function formatWords(entries: Record<string, Value | Value[] | undefined>): string {
  const words = Object.entries(entries).flatMap(([name, values = []]) => {
    const key = name.replace(/[\s\p{Cc}%=]/gu, encodeURIComponent);
    const list = [values]
      .flat()
      .map((value) => String(value).replace(/[\s\p{Cc}%]/gu, encodeURIComponent));
    // A feature may have no values, and is still there.
    if (list.length === 0 && name.startsWith(FEATURE)) return key;
    return list.map((value) => `${key}=${value}`);
  });
  return words.join(' ');
}

export function parseWords(text: string): Words {
  const words: Words = new Map();
  for (const word of text.split(/\s+/)) {
    const equals = word.indexOf('=');
    const key = unescape(equals < 0 ? word : word.slice(0, equals));
    const values = words.get(key) ?? [];
    if (equals >= 0) values.push(unescape(word.slice(equals + 1)));
    words.set(key, values);
  }
  return words;
}

export function capabilityWords(realm: string, order: number, known: Capabilities): string {
  const { media, icsi, iari, methods, accepts, profiles, dpe, asi } = known;
  const features = Object.entries(known.features).map(
    ([name, values]) => [FEATURE + name, values] as const,
  );
  const lists = { media, icsi, iari, methods, accepts, profiles, dpe, asi };
  return formatWords({ realm, order, ...lists, ...Object.fromEntries(features) });
}

export function readCapabilities(words: Words): Capabilities {
  const list = (key: string) => words.get(key) ?? [];
  const features = [...words]
    .filter(([key]) => key.startsWith(FEATURE))
    .map(([key, values]) => [key.slice(FEATURE.length), values] as const);
  const known: Capabilities = {
    media: list('media'),
    icsi: list('icsi'),
    iari: list('iari'),
    methods: list('methods'),
    accepts: list('accepts'),
    features: Object.fromEntries(features),
  };
  for (const key of OPTIONAL_LISTS) if (list(key).length > 0) known[key] = list(key);
  return known;
}

export function uaprofWords(profile: UaProf): string {
  const { vendor, model, takesMms, maxMessageSize, maxImage, accepts } = profile;
  const { width, height } = maxImage ?? {};
  return formatWords({
    vendor,
    model,
    mms: takesMms,
    size: maxMessageSize,
    width,
    height,
    accepts,
  });
}

export function readUaprof(words: Words): UaProf {
  const [vendor, model, mms] = ['vendor', 'model', 'mms'].map((key) => words.get(key)?.[0]);
  const [size, width, height] = ['size', 'width', 'height']
    .map((key) => Number(words.get(key)?.[0]))
    .map((number) => (Number.isFinite(number) ? number : undefined));
  return {
    ...(vendor !== undefined && { vendor }),
    ...(model !== undefined && { model }),
    takesMms: mms?.toLowerCase() === 'true',
    ...(size !== undefined && { maxMessageSize: size }),
    ...(width !== undefined && height !== undefined && { maxImage: { width, height } }),
    accepts: words.get('accepts') ?? [],
  };
}
