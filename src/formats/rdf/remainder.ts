/** What the RDF's own properties cannot say of a contact travels as a vCard in one literal. */
import type { Card, PostalAddress } from '../../core/card.ts';
import type { Draft, DraftDevice } from '../../core/draft.ts';
import { oneLine } from '../../core/text.ts';
import { sparse } from '../sparse.ts';
import { vcardReader, writeCard } from '../vcard/index.ts';

export const REMAINDER = 'rb:vcard';

function cardPart(card: Partial<Card>) {
  const { addresses, urls, photo, key, otherProperties } = card;
  return sparse({ addresses, urls, photo, key, class: card.class, otherProperties });
}

function devicePart({ picture, sound, uaprof }: DraftDevice = {}) {
  return sparse({ picture, sound, uaprof });
}

export function addressLine(address: PostalAddress): string {
  const { poBox, extended, street, city, region, postalCode, country } = address;
  const parts = [poBox, extended, street, city, region, postalCode, country];
  return oneLine(parts.filter(Boolean).join(', ').replaceAll('\n', ', '));
}

/** Undefined if nothing remains. */
export function writeRemainder(draft: Draft): string | undefined {
  const [card, devices] = [cardPart(draft), draft.devices.map(devicePart)];
  if ([card, ...devices].every((part) => Object.keys(part).length === 0)) return undefined;
  // A nickname keeps the place of a device that has nothing here.
  const placed = devices.map((device, i) => ({ ...device, nickname: String(i) }));
  return writeCard({ ...card, name: '-', points: [], devices: placed }, '3.0');
}

/** Gives warnings. Addresses and devices that another program has changed since keep the change. */
export async function addRemainder(draft: Draft, text: string | undefined): Promise<string[]> {
  if (text === undefined) return [];
  for await (const reading of vcardReader.read(() => [Buffer.from(text)])) {
    if (reading.kind !== 'contact') break;
    const rest = reading.draft;
    if (linesOf(rest) !== linesOf(draft)) rest.addresses = undefined;
    Object.assign(draft, cardPart(rest));
    if (rest.devices.length === draft.devices.length)
      draft.devices.forEach((device, i) => Object.assign(device, devicePart(rest.devices[i])));
    return reading.warnings ?? [];
  }
  return [`Its ${REMAINDER} is no vCard, and was left out`];
}

function linesOf({ addresses = [] }: Draft): string {
  return addresses.map(addressLine).filter(Boolean).sort().join('\n');
}
