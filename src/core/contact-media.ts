import type { Contact } from './contact.ts';
import { type Embedded, isEmbedded, type Media } from './media.ts';

/** The files that the book holds for a contact. */
export function mediaOf({ photo, key, devices }: Contact): Embedded[] {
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
