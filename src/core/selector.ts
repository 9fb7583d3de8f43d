/** Choosing devices by what they can do: the caller preferences of RFC 3841 section 7.2.4. */
import { currentCapabilities, type Features } from './capabilities.ts';
import type { Device } from './contact.ts';

interface Preference {
  features: Features;
  /** A device that contradicts it is out, and not only ranked lower. */
  require: boolean;
  /** A device that does not mention a feature counts as lacking it. */
  explicit: boolean;
}

export interface Selector {
  accept: Preference[];
  reject: Features[];
}

export const INSTANCE_TAG = '+sip.instance';

/** The devices that a selector leaves, the best matches only. */
export function select(devices: Device[], selector?: Selector): Device[] {
  if (!selector) return devices;
  const scores = devices.map((device) => scoreOf(device, selector));
  const best = Math.max(0, ...scores);
  return devices.filter((_, i) => scores[i] === best);
}

function featuresOf(device: Device): Map<string, string[]> {
  const { features = {}, methods = [] } = currentCapabilities(device) ?? {};
  const all = new Map(Object.entries(features));
  if (methods.length > 0) all.set('methods', methods);
  // A device with no instance is not the one that a sender names by instance.
  return all.set(INSTANCE_TAG, [`<${device.instance ?? ''}>`]);
}

/**
 * Negative for a device that is ruled out. The RFC knows only registered phones. A device that has
 * never registered gets no benefit of the doubt: a sender who requires video does not mean a mailbox.
 */
function scoreOf(device: Device, { accept, reject }: Selector): number {
  const own = featuresOf(device);
  const hasRegistered = device.bindings !== undefined;
  if (reject.some((features) => coverage(own, features) === 1)) return -1;
  let score = 0;
  for (const { features, require, explicit } of accept) {
    const share = coverage(own, features);
    const isMet = share !== undefined && (share === 1 || (hasRegistered && !explicit));
    if (isMet) score += share;
    else if (require) return -1;
  }
  return score;
}

/** The share of the wanted features that the device mentions; undefined if it contradicts one. */
function coverage(own: Map<string, string[]>, wanted: Features): number | undefined {
  const tags = Object.entries(wanted);
  const mentioned = tags.filter(([tag]) => own.has(tag));
  const agrees = mentioned.every(([tag, values]) =>
    values.some((value) => own.get(tag)?.some((has) => overlaps(value, has))),
  );
  return agrees ? mentioned.length / Math.max(tags.length, 1) : undefined;
}

/** RFC 3840 section 9: a value is a token, a `<string>` or a `#range`, and `!` negates it. */
function overlaps(a: string, b: string): boolean {
  if (a.startsWith('!') && b.startsWith('!')) return true;
  if (a.startsWith('!') || b.startsWith('!'))
    return !overlaps(a.replace(/^!+/, ''), b.replace(/^!+/, ''));
  if (a.startsWith('#') && b.startsWith('#')) {
    const [first, second] = [rangeOf(a), rangeOf(b)];
    return first.least <= second.most && second.least <= first.most;
  }
  return a.startsWith('<') ? a === b : a.toLowerCase() === b.toLowerCase();
}

function rangeOf(value: string): { least: number; most: number } {
  const [, relation, first, second = first] = /^#(>=|<=|=)?([^:]+)(?::(.+))?$/.exec(value) ?? [];
  return {
    least: relation === '<=' ? -Infinity : Number(first),
    most: relation === '>=' ? Infinity : Number(second),
  };
}
