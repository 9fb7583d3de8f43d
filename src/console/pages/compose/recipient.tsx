import type { ContactView } from '../../../core/contact-view.ts';
import { type Page, path } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { type Choice, contactName, ContactPicker } from '../../ui/contact-picker.tsx';
import { Field } from '../../ui/field.tsx';
import { address, count } from '../../ui/format.tsx';
import { addressedTo, ALL_DEVICES, DESCRIBED, type DraftProps } from './draft.ts';

const ADDRESS = /^(\+?[\d(][\d\s().-]{2,}|[^\s@]+@[^\s@]+|(tel|sips?|mailto|category):.+)$/i;

function useAddressee(to: string): ContactView | undefined {
  const isKnowable = useScopes()('contacts:read') && to.startsWith('@');
  return useApi<ContactView>(isKnowable ? path`/v1/contacts/${to.slice(1)}` : undefined).data;
}

export function Recipient({ draft, change }: DraftProps) {
  const { to, device } = draft;
  const mayRead = useScopes()('contacts:read');
  const contact = useAddressee(to);
  const categories = useApi<Page<{ name: string; contacts: number }>>(
    mayRead ? '/v1/categories?limit=1000' : undefined,
  );
  const choice = (key: string, name: string, detail: string): Choice => ({
    key,
    name,
    detail,
    pick: () => change(addressedTo(key)),
  });
  const others = (text: string, found: ContactView[]): Choice[] => {
    const written = addressedTo(text).to.toLowerCase();
    const isHandle = mayRead
      ? found.some(({ handle }) => `@${handle}` === written)
      : /^@./.test(text);
    const typed = { ...choice(text, text, 'Send to this address'), isTyped: true };
    const groups = (categories.data?.items ?? [])
      .filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()))
      .slice(0, 3)
      .map(({ name, contacts }) =>
        choice(`category:${name}`, name, `Category of ${count(contacts, 'contact')}`),
      );
    return isHandle || ADDRESS.test(text) ? [typed] : groups;
  };
  return (
    <>
      <div className="columns">
        <ContactPicker
          label="To"
          placeholder={mayRead ? 'Name, number, address or category' : 'Number, address or @handle'}
          value={contact ? contactName(contact) : address(to).replace(/^category:/, 'Category: ')}
          onPick={({ handle }) => change(addressedTo(`@${handle}`))}
          onClear={() => change(addressedTo(''))}
          others={others}
        />
        <DeviceChoice draft={draft} change={change} contact={contact} />
      </div>
      {device === DESCRIBED && <Description draft={draft} change={change} />}
    </>
  );
}

function DeviceChoice({ draft, change, contact }: DraftProps & { contact?: ContactView }) {
  const { to, device } = draft;
  const mayRead = useScopes()('contacts:read');
  const named = contact ? nicknamesOf(contact) : [];
  const isKind = ['', ALL_DEVICES, DESCRIBED].includes(device);
  const chosen = isKind ? undefined : named.find(({ nickname }) => isSame(nickname, device));
  return (
    <Field label="Device">
      <select
        disabled={!/^(@|category:)/i.test(to)}
        value={chosen?.nickname ?? device}
        onChange={({ target }) => change({ device: target.value })}
      >
        <option value="">Let the gateway choose</option>
        {named.map(({ nickname, text }) => (
          <option key={nickname} value={nickname}>
            {text}
          </option>
        ))}
        {!isKind && !chosen && <option>{device}</option>}
        {mayRead && <option value={ALL_DEVICES}>All devices</option>}
        <option value={DESCRIBED}>By description…</option>
      </select>
    </Field>
  );
}

/** The devices on one instance share a nickname, and are one choice. */
export function nicknamesOf({ devices }: ContactView): { nickname: string; text: string }[] {
  return [...new Set(devices.map(({ nickname }) => nickname))].map((nickname) => {
    const own = devices.filter((device) => device.nickname === nickname);
    const addresses = own.map(({ identity }) => address(identity));
    return { nickname, text: `${nickname} (${addresses.join(', ')})` };
  });
}

/** A link may say `work-phone` for "Work phone". */
function isSame(a: string, b: string): boolean {
  return a.localeCompare(b, 'en', { sensitivity: 'base', ignorePunctuation: true }) === 0;
}

const TRAITS = [
  ['can', 'It can do', 'video, image/png'],
  ['property', 'Its property', 'office'],
  ['operator', 'Its operator', 'A realm or domain'],
] as const;

function Description({ draft, change }: DraftProps) {
  return (
    <div className="columns description">
      {TRAITS.map(([name, label, example]) => (
        <Field key={name} label={label}>
          <input
            placeholder={example}
            maxLength={256}
            value={draft[name]}
            onChange={({ target }) => change({ [name]: target.value })}
          />
        </Field>
      ))}
    </div>
  );
}
