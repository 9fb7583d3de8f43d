import { call } from '../../../api/http.ts';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Field, listOf, textOf } from '../../../ui/field.tsx';
import { type Closable, type Contact, contactHref } from '../contact.ts';

export function AddContact({ onClose }: Closable) {
  const submit = (form: FormData) =>
    call<Contact>('POST', '/v1/contacts', {
      name: textOf(form, 'name'),
      handle: textOf(form, 'handle'),
      organisation: textOf(form, 'organisation'),
      identities: listOf(form, 'identities'),
    });
  return (
    <FormDialog
      title="Add a contact"
      verb="Add"
      onClose={onClose}
      submit={submit}
      done={({ name }) => `Added ${name}`}
      then={(contact) => location.assign(contactHref(contact))}
    >
      <Field label="Name">
        <input name="name" required autoComplete="off" />
      </Field>
      <Field label="Numbers and addresses" hint="Phone, mail or SIP, one to a line.">
        <textarea name="identities" rows={3} />
      </Field>
      <Field label="Organisation">
        <input name="organisation" autoComplete="off" />
      </Field>
      <Field
        label="Handle"
        hint="What follows the @ in an address. By default, made from the name."
      >
        <input name="handle" autoComplete="off" autoCapitalize="none" />
      </Field>
    </FormDialog>
  );
}
