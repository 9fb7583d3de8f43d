import { useState } from 'react';
import { call } from '../../../api/http.ts';
import { replacePage } from '../../../shell/location.ts';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Check, Field, textOf } from '../../../ui/field.tsx';
import {
  type Closable,
  type Contact,
  contactHref,
  contactRoute,
  type OfContact,
} from '../contact.ts';
import { changesTo, linesOf } from '../form-values.ts';
import { OtherPoints, PostalAddresses, WebAddresses } from './card-lists.tsx';
import { LINES } from './labels.ts';
import { MediaField, mediaOf } from './media-field.tsx';

export function CardForm({ contact: latest, onClose }: OfContact & Closable) {
  // As it was when the form opened, so that what someone else changes meanwhile is not undone.
  const [contact] = useState(latest);
  const [addresses, setAddresses] = useState(contact.addresses);
  const [urls, setUrls] = useState(contact.urls);
  const [otherPoints, setOtherPoints] = useState(contact.otherPoints);
  const submit = async (form: FormData) => {
    const edited = { ...(await valuesOf(form, contact)), addresses, urls, otherPoints };
    return call<Contact>('PATCH', contactRoute(contact), changesTo(contact, edited));
  };
  return (
    <FormDialog
      title="Edit the card"
      verb="Save"
      wide
      onClose={onClose}
      submit={submit}
      done="Saved the card"
      // The location may hold the handle that has just been given up.
      then={(saved) => saved.handle !== contact.handle && replacePage(contactHref(saved))}
    >
      <div className="card-form stack">
        <Lines contact={contact} />
        <Remarks contact={contact} />
        <PostalAddresses items={addresses} onChange={setAddresses} />
        <WebAddresses items={urls} onChange={setUrls} />
        <OtherPoints items={otherPoints} onChange={setOtherPoints} />
      </div>
    </FormDialog>
  );
}

function Lines({ contact }: OfContact) {
  const handle = contact.handle === contact.id ? '' : contact.handle;
  return (
    <div className="columns">
      <Field label="Name">
        <input name="name" required defaultValue={contact.name} autoComplete="off" />
      </Field>
      <Field label="Handle">
        <input name="handle" required={handle !== ''} defaultValue={handle} autoCapitalize="none" />
      </Field>
      {LINES.map(([name, label]) => (
        <Field key={name} label={label}>
          <input name={name} defaultValue={contact[name] ?? ''} autoComplete="off" />
        </Field>
      ))}
      <Field label="Birthday" hint="1985-04-12, or --04-12">
        <input name="birthday" defaultValue={contact.birthday ?? ''} autoComplete="off" />
      </Field>
      <Field label="Class">
        <select name="class" defaultValue={contact.class ?? ''}>
          <option value="">none</option>
          <option>public</option>
          <option>private</option>
          <option>confidential</option>
        </select>
      </Field>
    </div>
  );
}

function Remarks({ contact }: OfContact) {
  return (
    <>
      <div className="columns halves">
        <Field label="Categories" hint="One to a line.">
          <textarea name="categories" rows={3} defaultValue={contact.categories.join('\n')} />
        </Field>
        <Field label="Note">
          <textarea name="note" rows={3} defaultValue={contact.note ?? ''} />
        </Field>
        <MediaField name="photo" label="Photo" media={contact.photo} accept="image/*" />
        <MediaField name="key" label="Key" media={contact.key} />
      </div>
      <Check name="sensitive" defaultChecked={contact.sensitive}>
        A message to this person must be confirmed
      </Check>
      {contact.formerHandles.map((handle) => (
        <Check key={handle} name="formerHandles" value={handle} defaultChecked>
          @{handle} still leads here
        </Check>
      ))}
    </>
  );
}

async function valuesOf(form: FormData, contact: Contact) {
  const clearable = [...LINES.map(([name]) => name), 'birthday', 'class', 'note'];
  return {
    ...Object.fromEntries(clearable.map((name) => [name, textOf(form, name) ?? null])),
    name: textOf(form, 'name'),
    handle: textOf(form, 'handle'),
    categories: linesOf(form, 'categories'),
    sensitive: form.has('sensitive'),
    formerHandles: form.getAll('formerHandles'),
    photo: await mediaOf(form, 'photo', contact.photo),
    key: await mediaOf(form, 'key', contact.key),
  };
}
