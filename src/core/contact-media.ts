import type { Contact, DeviceDetails } from './contact.ts';
import { type Embedded, isEmbedded, type Media } from './media.ts';

type Owner = Pick<Contact, 'photo' | 'key'> & { devices: DeviceDetails[] };

/** The files that a contact or a draft holds. */
export function mediaOf({ photo, key, devices }: Owner): Embedded[] {
  return [photo, key, ...devices.flatMap(({ picture, sound }) => [picture, sound])].filter(
    isEmbedded,
  );
}

export function mapMedia(contact: Contact, change: (media: Embedded) => Embedded): Contact {
  if (mediaOf(contact).length === 0) return contact;
  const changed = (media?: Media) => (isEmbedded(media) ? change(media) : media);
  return {
    ...contact,
    photo: changed(contact.photo),
    key: changed(contact.key),
    devices: contact.devices.map((device) => ({
      ...device,
      picture: changed(device.picture),
      sound: changed(device.sound),
    })),
  };
}
