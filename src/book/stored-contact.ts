/** Most contacts are a sender who was seen on one device. That is stored in a quarter of the room. */
import type { Contact } from '../core/contact.ts';
import { addressOf, type Identity } from '../core/identity.ts';
import type { Codec } from '../store/records.ts';
import { parseStored } from '../store/store.ts';

type Brief = [Identity, device: string, nickname: string, verified: boolean, lastSeen: number];

export const storedContact: Codec<Contact> = {
  write(contact) {
    const json = JSON.stringify(contact);
    const [device] = contact.devices;
    if (!contact.learned || device?.lastSeen === undefined) return json;
    const { identity, id, nickname, verified, lastSeen } = device;
    const brief: Brief = [identity, id, nickname, verified, lastSeen];
    return JSON.stringify(expand(brief, contact.id)) === json ? JSON.stringify(brief) : json;
  },

  read(json, id) {
    const stored = parseStored<Contact | Brief>(json);
    return Array.isArray(stored) ? expand(stored, id) : stored;
  },
};

function expand([identity, device, nickname, verified, lastSeen]: Brief, id: string): Contact {
  return {
    id,
    handle: id,
    name: addressOf(identity),
    learned: true,
    identities: [identity],
    devices: [{ id: device, identity, nickname, verified, learned: true, lastSeen }],
  };
}
