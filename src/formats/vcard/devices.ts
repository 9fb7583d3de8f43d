/**
 * Devices as X- properties. Each is one text that begins with the device's number, and so needs no
 * group, no parameter and no place in the card.
 */
import { type Capabilities, MOST_REALMS } from '../../core/capabilities.ts';
import type { Property } from '../../core/card.ts';
import type { DraftDevice } from '../../core/draft.ts';
import { readInstance } from '../../core/instance.ts';
import { isEmbedded, type Media } from '../../core/media.ts';
import { quote } from '../../core/text.ts';
import type { Field } from './content-line.ts';
import {
  capabilityWords,
  formatWords,
  parseWords,
  readCapabilities,
  readUaprof,
  uaprofWords,
} from './device-words.ts';
import { escapeText, unescapeText } from './escapes.ts';
import { Damaged, mediaAt, uriOf } from './media.ts';

interface Gathered {
  device: DraftDevice;
  realms: { name: string; order: number; known: Capabilities }[];
}

interface DeviceProperty {
  write(device: DraftDevice): string | string[] | undefined;
  read(text: string, into: Gathered): void;
}

const FLAGS = ['active', 'smsOnly', 'unverified', 'preferred', 'getsReplies'] as const;

const plain = (key: 'nickname' | 'link'): DeviceProperty => ({
  write: (device) => device[key],
  read(text, { device }) {
    if (text) device[key] = text;
  },
});

function mediaWords(media: Media | undefined): string | undefined {
  const uri = media && uriOf(media);
  return uri && formatWords({ uri, type: isEmbedded(media) ? undefined : media.contentType });
}

const file = (key: 'picture' | 'sound'): DeviceProperty => ({
  write: (device) => mediaWords(device[key]),
  read(text, { device }) {
    const [uri = '', type = ''] = text.split(' type=', 2);
    const words = parseWords(`${uri.split(' ', 1).join('')} type=${type.slice(0, 1024)}`);
    const [address] = words.get('uri') ?? [];
    if (address) device[key] = mediaAt(address, words.get('type')?.[0]);
  },
});

const PROPERTIES: Record<string, DeviceProperty> = {
  'X-DEVICE': {
    write(device) {
      const flags = FLAGS.map((flag) => [flag.toLowerCase(), device[flag]] as const);
      return formatWords({ identity: device.identity, ...Object.fromEntries(flags) });
    },
    read(text, { device }) {
      const words = parseWords(text);
      const [identity] = words.get('identity') ?? [];
      if (identity) device.identity = identity;
      for (const flag of FLAGS) {
        const [value] = words.get(flag.toLowerCase()) ?? [];
        if (value) device[flag] = value.toLowerCase() === 'true';
      }
    },
  },
  'X-INSTANCE-ID': {
    write: (device) => device.instance,
    read(text, { device }) {
      const instance = readInstance(text);
      if (!instance) throw new Damaged(`${quote(text)} names no device`);
      device.instance = instance;
    },
  },
  'X-DEVICE-NICKNAME': plain('nickname'),
  'X-DEVICE-PICTURE': file('picture'),
  'X-DEVICE-SOUND': file('sound'),
  'X-DEVICE-LINK': plain('link'),
  'X-CONTACT-PROPERTIES': {
    write: ({ properties, operator }) =>
      formatWords({ property: properties, operator }) || undefined,
    read(text, { device }) {
      const words = parseWords(text);
      const [properties = [], [operator] = []] = [words.get('property'), words.get('operator')];
      if (properties.length > 0) device.properties = properties;
      if (operator) device.operator = operator;
    },
  },
  'X-DEVICE-CAPABILITIES': {
    write: ({ capabilities = {} }) =>
      Object.entries(capabilities).map(([realm, known], at) =>
        capabilityWords(realm, at + 1, known),
      ),
    read(text, { realms }) {
      const words = parseWords(text);
      const [name] = words.get('realm') ?? [];
      if (name === undefined) throw new Damaged('It names no realm');
      if (realms.length >= MOST_REALMS)
        throw new Damaged(`A device has at most ${MOST_REALMS} realms`);
      realms.push({
        name,
        order: Number(words.get('order')?.[0]) || 0,
        known: readCapabilities(words),
      });
    },
  },
  'X-DEVICE-UAPROF': {
    write: ({ uaprof }) => uaprof && uaprofWords(uaprof),
    read(text, { device }) {
      device.uaprof = readUaprof(parseWords(text));
    },
  },
};

export function isDeviceProperty(name: string): boolean {
  return Object.hasOwn(PROPERTIES, name);
}

export function writeDevices(devices: DraftDevice[]): Property[] {
  return devices.flatMap((device, index) =>
    Object.entries(PROPERTIES).flatMap(([name, property]) =>
      [property.write(device) ?? []].flat().map((text) => ({
        name,
        value: escapeText(text ? `${index + 1} ${text}` : `${index + 1}`),
      })),
    ),
  );
}

/** The devices of one card, gathered from properties in any order. */
export class Devices {
  readonly #byNumber = new Map<number, Gathered>();

  /** False for a property that is not one of ours. */
  add({ name, value }: Field): boolean {
    const property = PROPERTIES[name];
    const start = property && /^\d{1,6}( |$)/.exec(value)?.[0];
    if (!start) return false;
    const gathered = this.#byNumber.get(Number(start)) ?? { device: {}, realms: [] };
    property.read(unescapeText(value.slice(start.length)), gathered);
    this.#byNumber.set(Number(start), gathered);
    return true;
  }

  all(): DraftDevice[] {
    return [...this.#byNumber]
      .sort(([a], [b]) => a - b)
      .map(([, { device, realms }]) => {
        if (realms.length === 0) return device;
        const ordered = realms.toSorted((a, b) => a.order - b.order);
        const capabilities = Object.fromEntries(ordered.map(({ name, known }) => [name, known]));
        return { ...device, capabilities };
      });
  }
}
