import { useState } from 'react';
import type { RuleView } from '../../../../core/sync-view.ts';
import { call, path } from '../../../api/http.ts';
import { contactName, ContactPicker } from '../../../ui/contact-picker.tsx';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Check, Field, textOf } from '../../../ui/field.tsx';
import type { Closable, Contact, OfContact } from '../contact.ts';
import { linesOf } from '../form-values.ts';
import { DeviceOptions } from './device-choices.tsx';
import { SHARED_CONTACTS, SHARED_FIELDS } from './sync-policy.ts';

export function AddSyncRule({ contact, onClose }: OfContact & Closable) {
  const [owner, setOwner] = useState<Contact | undefined>(contact);
  const submit = (form: FormData) =>
    call('POST', '/v1/sync-rules', {
      from: textOf(form, 'from'),
      to: textOf(form, 'to'),
      ...termsOf(form),
    });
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
      <Terms />
    </FormDialog>
  );
}

export function EditSyncRule({ rule, onClose }: { rule: RuleView } & Closable) {
  const submit = (form: FormData) =>
    call('PATCH', path`/v1/sync-rules/${rule.id}`, termsOf(form, rule.policy));
  return (
    <FormDialog
      title={`Rule from ${rule.from.address} to ${rule.to.address}`}
      verb="Save"
      done="Saved the sync rule"
      wide
      onClose={onClose}
      submit={submit}
    >
      <Terms rule={rule} />
    </FormDialog>
  );
}

/** Who may write, and what is shared. */
function Terms({ rule }: { rule?: RuleView }) {
  const { contacts, categories, fields, readOnly } = rule?.policy ?? {};
  const writers = rule?.direction === 'two-way' ? 'both' : 'from';
  const isShared = (name: string) => fields?.some((field) => field === name) ?? true;
  const ifEmpty = categories?.length === 0 ? 'nobody' : 'any';
  return (
    <>
      <div className="columns">
        <Field label="Who may write">
          <select name="writers" defaultValue={readOnly ? 'neither' : writers}>
            <option value="from">The first device</option>
            <option value="both">Both devices</option>
            <option value="neither">Neither</option>
          </select>
        </Field>
        <Field label="Share">
          <select name="contacts" defaultValue={contacts}>
            {Object.entries(SHARED_CONTACTS).map(([value, name]) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
        </Field>
        <Field label="Only these categories" hint={`One to a line. Empty means ${ifEmpty}.`}>
          <textarea name="categories" rows={2} defaultValue={categories?.join('\n')} />
        </Field>
      </div>
      <fieldset className="group">
        <legend>Fields to share, besides the full name</legend>
        <div className="columns checks">
          {Object.entries(SHARED_FIELDS).map(([value, name]) => (
            <Check key={value} name="fields" value={value} defaultChecked={isShared(value)}>
              {name}
            </Check>
          ))}
        </div>
      </fieldset>
    </>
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

function termsOf(form: FormData, before?: RuleView['policy']) {
  const [categories, fields] = [linesOf(form, 'categories'), form.getAll('fields')];
  const writers = textOf(form, 'writers');
  // A rule whose last category was deleted shares nobody. Saving it must not share everyone.
  const isByCategory = categories.length > 0 || before?.categories?.length === 0;
  return {
    direction: writers === 'both' ? 'two-way' : 'one-way',
    policy: {
      contacts: textOf(form, 'contacts'),
      categories: isByCategory ? categories : undefined,
      fields: fields.length < Object.keys(SHARED_FIELDS).length ? fields : undefined,
      readOnly: writers === 'neither' || undefined,
    },
  };
}
