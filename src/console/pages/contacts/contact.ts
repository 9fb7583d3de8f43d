/** Where a contact and its devices are, in the API and in the console. */
import type { ContactView } from '../../../core/contact-view.ts';
import { path } from '../../api/http.ts';
import { useScopes } from '../../api/session.ts';
import { href } from '../../shell/location.ts';

export type Contact = ContactView;
export type Device = Contact['devices'][number];
export type Media = Contact['photo'];

export interface OfContact {
  contact: Contact;
}

export interface OfDevice extends OfContact {
  device: Device;
}

export interface Closable {
  onClose: () => void;
}

export function contactRoute({ id }: Contact): string {
  return path`/v1/contacts/${id}`;
}

export function deviceRoute({ contact, device }: OfDevice): string {
  return path`/v1/contacts/${contact.id}/devices/${device.id}`;
}

export function contactHref({ id }: { id: string }): string {
  return href(['contacts', id]);
}

/** As it is typed: `@john/work-phone`. */
export function deviceAddress({ contact, device }: OfDevice): string {
  const words = device.nickname.toLowerCase().split(/[\s\p{P}]+/u);
  return `@${contact.handle}/${words.filter(Boolean).join('-')}`;
}

export function useMayEdit(): boolean {
  return useScopes()('contacts:write');
}

const INSTANCE_KINDS = Object.entries({
  'urn:gsma:imei:': 'IMEI',
  'urn:uuid:': 'UUID',
  'urn:dev:mac:': 'MAC',
  'urn:3gpp2:meid:': 'MEID',
  'urn:esn:': 'ESN',
  'urn:pin:': 'PIN',
});

export function instanceName(instance: string | null): string {
  if (instance === null) return 'No known instance';
  const [prefix, kind] = INSTANCE_KINDS.find(([start]) => instance.startsWith(start)) ?? [];
  return prefix ? `${kind} ${instance.slice(prefix.length)}` : instance;
}
