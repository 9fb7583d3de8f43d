import type { ContactView } from '../../../core/contact-view.ts';
import { path } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { setQuery, useLocation } from '../../shell/location.ts';
import { CHANNELS } from '../../ui/badge.tsx';
import { contactName, ContactPicker } from '../../ui/contact-picker.tsx';
import { Field } from '../../ui/field.tsx';

const STATUSES = {
  scheduled: 'Scheduled',
  queued: 'Queued',
  sent: 'Sent',
  delivered: 'Delivered',
  received: 'Received',
  failed: 'Failed',
  expired: 'Expired',
  cancelled: 'Cancelled',
};

const CHANNEL_NAMES = Object.fromEntries(CHANNELS.map(({ id, name }) => [id, name]));

/** The location's filters, as the API takes them. */
export function useFilters(): Record<string, string | undefined> {
  const { query } = useLocation();
  const text = (name: string) => query.get(name) ?? undefined;
  const time = (name: string) => {
    const at = new Date(text(name) ?? '');
    // A year that is still being typed, such as 0020, is no filter yet.
    return at.getTime() > 0 && at.getFullYear() < 9999 ? at.toISOString() : undefined;
  };
  return {
    address: text('address'),
    contact: text('contact'),
    status: text('status'),
    channel: text('channel'),
    since: time('since'),
    until: time('until'),
  };
}

export function Filters() {
  const may = useScopes();
  return (
    <div className="message-filters" role="search">
      {may('contacts:read') && <ContactFilter />}
      <AddressFilter />
      <ChoiceFilter label="Status" name="status" choices={STATUSES} />
      <ChoiceFilter label="Channel" name="channel" choices={CHANNEL_NAMES} />
      <TimeFilter label="Since" name="since" />
      <TimeFilter label="Until" name="until" />
    </div>
  );
}

function ContactFilter() {
  const { contact: id } = useFilters();
  const { data, error } = useApi<ContactView>(id ? path`/v1/contacts/${id}` : undefined);
  return (
    <ContactPicker
      label="Contact"
      placeholder="Anyone"
      value={error ? id : data && contactName(data)}
      onPick={(contact) => setQuery({ contact: contact.id })}
      onClear={() => setQuery({ contact: '' })}
    />
  );
}

/** Half an address is none, so it is sought only once it has been entered. */
function AddressFilter() {
  const { address = '' } = useFilters();
  return (
    <Field label="Address">
      <input
        ref={(input) => showUnlessFocused(input, address)}
        type="search"
        placeholder="Number or address"
        onChange={({ target }) => target.value === '' && setQuery({ address: '' })}
        onBlur={({ target }) => setQuery({ address: target.value.trim() })}
        onKeyDown={({ key, currentTarget }) =>
          key === 'Enter' && setQuery({ address: currentTarget.value.trim() })
        }
      />
    </Field>
  );
}

function ChoiceFilter(props: { label: string; name: string; choices: Record<string, string> }) {
  const { label, name, choices } = props;
  const value = useFilters()[name] ?? '';
  return (
    <Field label={label}>
      <select value={value} onChange={({ target }) => setQuery({ [name]: target.value })}>
        <option value="">Any</option>
        {Object.entries(choices).map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

function TimeFilter({ label, name }: { label: string; name: string }) {
  const value = useLocation().query.get(name) ?? '';
  return (
    <Field label={label}>
      <input
        ref={(input) => showUnlessFocused(input, value)}
        type="datetime-local"
        onChange={({ target }) => setQuery({ [name]: target.value })}
      />
    </Field>
  );
}

/** The location follows a field a moment later, and must not undo what is being typed there. */
function showUnlessFocused(input: HTMLInputElement | null, value: string): void {
  if (input && input !== document.activeElement) input.value = value;
}
