import { useState } from 'react';
import { call } from '../../../api/http.ts';
import { contactName, ContactPicker } from '../../../ui/contact-picker.tsx';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Check, Field, textOf } from '../../../ui/field.tsx';
import type { Closable, Contact, OfContact } from '../contact.ts';
import { linesOf } from '../form-values.ts';
import { DeviceOptions } from './device-choices.tsx';
import { SHARED_CONTACTS, SHARED_FIELDS } from './sync-policy.ts';

export function SyncRuleForm({ contact, onClose }: OfContact & Closable) {
  const [owner, setOwner] = useState<Contact | undefined>(contact);
  const submit = (form: FormData) => call('POST', '/v1/sync-rules', ruleOf(form));
  return (
    <FormDialog
      title="Add a sync rule"
      verb="Add"
      done="Added the sync rule"
      wide
      onClose={onClose}
      submit={submit}
    >
      <div className="columns">
        <DeviceField label="From device" name="from" owner={contact} />
        <ContactPicker
          label="To contact"
          value={owner && contactName(owner)}
          onPick={setOwner}
          onClear={() => setOwner(undefined)}
        />
        <DeviceField key={owner?.id} label="To device" name="to" owner={owner} />
      </div>
      <div className="columns">
        <Field label="Who may write">
          <select name="writers">
            <option value="from">The first device</option>
            <option value="both">Both devices</option>
            <option value="neither">Neither</option>
          </select>
        </Field>
        <Field label="Share">
          <select name="contacts">
            {Object.entries(SHARED_CONTACTS).map(([value, name]) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
        </Field>
        <Field label="Only these categories" hint="One to a line. Empty means any.">
          <textarea name="categories" rows={2} />
        </Field>
      </div>
      <fieldset className="group">
        <legend>Fields to share, besides the full name</legend>
        <div className="columns checks">
          {Object.entries(SHARED_FIELDS).map(([value, name]) => (
            <Check key={value} name="fields" value={value} defaultChecked>
              {name}
            </Check>
          ))}
        </div>
      </fieldset>
    </FormDialog>
  );
}

function DeviceField({ label, name, owner }: { label: string; name: string; owner?: Contact }) {
  return (
    <Field label={label}>
      <select name={name} required>
        <option value="">
          {owner?.devices.length === 0 ? 'They have no device' : 'Choose one'}
        </option>
        {owner && <DeviceOptions contact={owner} valueFor={({ id }) => `@${owner.id}/${id}`} />}
      </select>
    </Field>
  );
}

function ruleOf(form: FormData) {
  const [categories, fields] = [linesOf(form, 'categories'), form.getAll('fields')];
  const writers = textOf(form, 'writers');
  return {
    from: textOf(form, 'from'),
    to: textOf(form, 'to'),
    direction: writers === 'both' ? 'two-way' : 'one-way',
    policy: {
      contacts: textOf(form, 'contacts'),
      categories: categories.length > 0 ? categories : undefined,
      fields: fields.length < Object.keys(SHARED_FIELDS).length ? fields : undefined,
      readOnly: writers === 'neither' || undefined,
    },
  };
}
