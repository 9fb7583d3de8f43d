/** Makes the devices that a file lists part of a contact. */
import { isDeepStrictEqual } from 'node:util';
import { addDevice, changeDevice, type DeviceChanges, findPair } from './contact-edits.ts';
import { type Contact, type Device, devicesNamed } from './contact.ts';
import type { Checked, Mode } from './draft-edits.ts';
import { GatewayError } from './errors.ts';
import { channelOf, type Identity } from './identity.ts';
import { limits } from './limits.ts';
import { oneLine, quote, shorten } from './text.ts';

type Listed = Checked['devices'][number];

/** A device that cannot be taken is left out, with a warning. */
export function withDraftDevices(
  contact: Contact,
  devices: Listed[],
  mode: Mode,
  warnings: string[],
): Contact {
  return devices.reduce((current, listed) => {
    try {
      return withListed(current, listed, mode);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      const name = listed.nickname ?? listed.instance ?? listed.identity ?? '';
      warnings.push(`The device ${quote(name)} is left out: ${error.message}`);
      return current;
    }
  }, contact);
}

function withListed(contact: Contact, listed: Listed, mode: Mode): Contact {
  const { instance } = listed;
  const identity = listed.identity === undefined ? usualIdentity(contact, listed) : listed.uses;
  if (!identity || !contact.identities.includes(identity))
    throw new GatewayError('invalid_address', 'it has no number or address of this contact');
  const nickname = shorten(oneLine(listed.nickname ?? ''), limits.nickname) || undefined;
  const known =
    findPair(contact, identity, instance) ?? namesake(contact, identity, nickname, listed);
  if (known && mode === 'fill') return contact;

  const owner = known ? contact : addDevice(contact, { identity, instance, nickname });
  const device = known ?? owner.devices.at(-1);
  if (!device) return owner;
  const { picture, sound, link, properties, operator, capabilities, uaprof, active, smsOnly } =
    listed;
  const changes: DeviceChanges = {
    ...{ nickname, instance, picture, sound, link, properties, operator },
    ...{ capabilities, uaprof, active, smsOnly },
    verified: known ? undefined : !listed.unverified,
  };
  return {
    // A learned device that the file only repeats is still one that nobody has named.
    ...(isNews(device, changes) ? changeDevice(owner, device.id, changes) : owner),
    preferredDevice: listed.preferred ? device.id : owner.preferredDevice,
    replyDevice: listed.getsReplies ? device.id : owner.replyDevice,
  };
}

/** The same device, of which either the book or the file does not know the instance. */
function namesake(
  contact: Contact,
  identity: Identity,
  nickname: string | undefined,
  { instance }: Listed,
): Device | undefined {
  const named = nickname === undefined ? [] : devicesNamed(contact, nickname);
  return named.find((each) => each.identity === identity && (!instance || !each.instance));
}

/** For a device of which the file gives only the instance: the mobile number, if there is one. */
function usualIdentity({ devices, identities, labels }: Contact, { instance }: Listed) {
  return (
    devices.find((device) => instance && device.instance === instance)?.identity ??
    identities.find((identity) => labels?.[identity]?.types?.includes('cell')) ??
    identities.find((identity) => channelOf(identity) === 'sms') ??
    identities[0]
  );
}

function isNews(device: Device, changes: DeviceChanges): boolean {
  const plain = (value: unknown): unknown => JSON.parse(JSON.stringify(value ?? null));
  return Object.entries(changes).some(
    ([field, value]) =>
      value !== undefined && !isDeepStrictEqual(plain(value), plain(Reflect.get(device, field))),
  );
}
