import { type ContactView, contactView } from '../core/contact-view.ts';
import { deviceAddress } from '../core/contact.ts';
import { call } from './client.ts';
import { fields, localTime, type OutputOptions, show, table } from './output.ts';

export async function callAndShow(
  options: OutputOptions,
  method: string,
  route: string,
  body?: object,
): Promise<void> {
  show(options, await call(method, route, contactView, body), describeContact);
}

function describeContact(contact: ContactView): string[] {
  const { id, handle, name, categories, devices, labels } = contact;
  const identities = contact.identities.map((identity) => {
    const { types = [], preferred } = labels[identity] ?? {};
    const notes = preferred ? [...types, 'preferred'] : types;
    return notes.length > 0 ? `${identity} (${notes.join(' ')})` : identity;
  });
  const rows = devices.map((device) => {
    const notes = Object.entries({
      preferred: device.id === contact.preferredDevice,
      'gets replies': device.id === contact.replyDevice,
      active: device.active,
      registered: device.registeredUntil !== null,
      'SMS only': device.smsOnly,
      unverified: !device.verified,
    }).flatMap(([note, applies]) => (applies ? note : []));
    const seen = device.lastSeen === null ? 'never' : localTime(device.lastSeen);
    return [
      device.id,
      device.nickname,
      deviceAddress(contact, device.nickname),
      device.identity,
      device.instance ?? '(inferred)',
      seen,
      [...notes, ...device.properties, ...abilitiesOf(device)].join(', '),
    ];
  });
  return [
    ...fields({
      Name: name,
      Handle: `@${handle}`,
      Id: id,
      Identities: identities.join(', '),
      'Also on the card': contact.otherPoints.map(({ value }) => value).join(', '),
      'Known as': contact.knownAs,
      Organisation: [contact.organisation, contact.department].filter(Boolean).join(', '),
      Title: contact.title,
      Birthday: contact.birthday,
      Addresses: contact.addresses.map(describeAddress).join('; '),
      Links: contact.urls.map(({ url }) => url).join(', '),
      Categories: categories.join(', '),
      Sensitive: contact.sensitive ? 'messages need --confirm' : undefined,
      Note: contact.note,
    }),
    '',
    ...table(
      ['DEVICE', 'NICKNAME', 'SEND TO', 'IDENTITY', 'INSTANCE', 'LAST SEEN', ''],
      rows,
      'No devices yet.',
    ),
  ];
}

function describeAddress(address: ContactView['addresses'][number]): string {
  const { type, street, city, region, postalCode, country, label } = address;
  const place = [street, city, region, postalCode, country].filter(Boolean).join(', ') || label;
  return type ? `${place ?? ''} (${type})` : (place ?? '');
}

function abilitiesOf({ capabilities }: ContactView['devices'][number]): string[] {
  const realms = Object.entries(capabilities).filter(([, { media }]) => media.length > 0);
  return realms.map(([realm, { media }]) => `${media.join('+')} in ${realm}`);
}
