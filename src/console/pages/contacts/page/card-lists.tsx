/** The lists of a card. An edit changes one property of an item, so the others are kept. */
import { Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { ContactPoint, Label, PostalAddress, WebAddress } from '../../../../core/card.ts';
import { Button } from '../../../ui/button.tsx';
import { Check, Field } from '../../../ui/field.tsx';

interface ListProps<Item> {
  items: Item[];
  onChange: (items: Item[]) => void;
}

type Change<Item> = (change: Partial<Item>) => void;

function List<Item>(
  props: ListProps<Item> & {
    noun: string;
    blank: Item;
    children: (item: Item, change: Change<Item>) => ReactNode;
  },
) {
  const { items, onChange, noun, blank, children } = props;
  return (
    <>
      {items.map((item, i) => (
        <fieldset key={i} className="list-item" aria-label={`${noun} ${i + 1}`}>
          <div className="columns">
            {children(item, (change) => onChange(items.with(i, { ...item, ...change })))}
          </div>
          <Button
            kind="quiet"
            icon={Trash2}
            label={`Remove ${noun} ${i + 1}`}
            onClick={() => onChange(items.toSpliced(i, 1))}
          />
        </fieldset>
      ))}
      <div>
        <Button icon={Plus} onClick={() => onChange([...items, blank])}>
          Add a {noun}
        </Button>
      </div>
    </>
  );
}

function Text(props: {
  label: string;
  value?: string;
  required?: boolean;
  hasLines?: boolean;
  onChange: (value?: string) => void;
}) {
  const { label, value = '', required, hasLines, onChange } = props;
  const Input = hasLines ? 'textarea' : 'input';
  return (
    <Field label={label}>
      <Input
        value={value}
        required={required}
        onChange={({ target }) => onChange(target.value || undefined)}
      />
    </Field>
  );
}

function Labels({ item, change }: { item: Label; change: Change<Omit<Label, 'types'>> }) {
  return (
    <>
      <Text
        label="Label"
        value={item.label}
        hasLines={item.label?.includes('\n')}
        onChange={(label) => change({ label })}
      />
      <Check
        checked={item.preferred ?? false}
        onChange={({ target }) => change({ preferred: target.checked || undefined })}
      >
        Preferred
      </Check>
    </>
  );
}

const POSTAL_LINES = [
  ['street', 'Street'],
  ['extended', 'Flat or suite'],
  ['poBox', 'PO box'],
  ['city', 'City'],
  ['region', 'Region'],
  ['postalCode', 'Postal code'],
  ['country', 'Country'],
] as const;
const POSTAL_TYPES = ['home', 'work'] as const;

export function PostalAddresses(props: ListProps<PostalAddress>) {
  return (
    <List {...props} noun="postal address" blank={{}}>
      {(item, change) => (
        <>
          {POSTAL_LINES.map(([name, label]) => (
            <Text
              key={name}
              label={label}
              value={item[name]}
              hasLines={name === 'street'}
              onChange={(value) => change({ [name]: value })}
            />
          ))}
          <Field label="Kind">
            <select
              value={item.type ?? ''}
              onChange={({ target }) => change({ type: POSTAL_TYPES[target.selectedIndex - 1] })}
            >
              <option value="">other</option>
              {POSTAL_TYPES.map((type) => (
                <option key={type}>{type}</option>
              ))}
            </select>
          </Field>
          <Labels item={item} change={change} />
        </>
      )}
    </List>
  );
}

export function WebAddresses(props: ListProps<WebAddress>) {
  return (
    <List {...props} noun="web address" blank={{ url: '' }}>
      {(item, change) => (
        <>
          <Text label="URL" required value={item.url} onChange={(url = '') => change({ url })} />
          <Labels item={item} change={change} />
        </>
      )}
    </List>
  );
}

export function OtherPoints(props: ListProps<ContactPoint>) {
  const blank: ContactPoint = { kind: 'phone', value: '' };
  const names = { phone: 'Number', email: 'Mail address', sip: 'SIP address' };
  return (
    <List {...props} noun="number that gets no messages" blank={blank}>
      {(item, change) => (
        <>
          <Text
            label={names[item.kind]}
            required
            value={item.value}
            onChange={(value = '') => change({ value })}
          />
          <Labels item={item} change={change} />
        </>
      )}
    </List>
  );
}
