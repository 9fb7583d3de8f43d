import { Plus, Tag } from 'lucide-react';
import { call, path } from '../../../api/http.ts';
import { contactName } from '../../../ui/contact-picker.tsx';
import { FormDialog, Opener } from '../../../ui/dialog.tsx';
import { Check, Field, listOf, textOf } from '../../../ui/field.tsx';
import { address, count } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Remove } from '../../../ui/confirm.tsx';
import { type Closable, contactRoute, type OfContact, useMayEdit } from '../contact.ts';
import { IdentityIcon } from './icons.tsx';
import { describeLabel } from './labels.ts';

type OfIdentity = OfContact & { identity: string };

export function Identities({ contact }: OfContact) {
  const mayEdit = useMayEdit();
  const add = mayEdit && (
    <Opener
      icon={Plus}
      label="Add an identity"
      dialog={(close) => <AddIdentity contact={contact} onClose={close} />}
    >
      Add
    </Opener>
  );
  return (
    <Panel title="Identities" actions={add}>
      {contact.identities.length === 0 && (
        <p className="muted">
          No message can reach this contact until it has a number or an address.
        </p>
      )}
      <ul className="entries">
        {contact.identities.map((identity) => (
          <li key={identity}>
            <IdentityIcon identity={identity} />
            <div>
              {address(identity)}
              <small>{describeLabel(contact.labels[identity])}</small>
            </div>
            {mayEdit && <Actions contact={contact} identity={identity} />}
          </li>
        ))}
      </ul>
    </Panel>
  );
}

function routeOf({ contact, identity }: OfIdentity): string {
  return path`/v1/contacts/${contact.id}/identities/${identity}`;
}

function Actions(props: OfIdentity) {
  const shown = address(props.identity);
  const devices = props.contact.devices.filter(({ identity }) => identity === props.identity);
  return (
    <span className="icon-buttons">
      <Opener
        kind="quiet"
        icon={Tag}
        label={`Label ${shown}`}
        dialog={(close) => <LabelForm {...props} onClose={close} />}
      />
      <Remove verb="Remove" what={shown} route={routeOf(props)} done={`Removed ${shown}`}>
        It will no longer belong to {contactName(props.contact)}.
        {devices.length > 0 && ` This also removes its ${count(devices.length, 'device')}.`}
      </Remove>
    </span>
  );
}

function AddIdentity({ contact, onClose }: OfContact & Closable) {
  const submit = (form: FormData) =>
    call('POST', `${contactRoute(contact)}/identities`, { identity: textOf(form, 'identity') });
  return (
    <FormDialog
      title="Add an identity"
      verb="Add"
      done="Added the identity"
      onClose={onClose}
      submit={submit}
    >
      <Field
        label="Number or address"
        hint="+1 202 555 0123, ann@example.com or sip:ann@example.com"
      >
        <input name="identity" required autoComplete="off" autoCapitalize="none" />
      </Field>
    </FormDialog>
  );
}

function LabelForm({ onClose, ...owned }: OfIdentity & Closable) {
  const { types = [], label, preferred } = owned.contact.labels[owned.identity] ?? {};
  const submit = (form: FormData) =>
    call('PATCH', routeOf(owned), {
      types: listOf(form, 'types'),
      label: textOf(form, 'label'),
      preferred: form.has('preferred') || undefined,
    });
  const title = `Label ${address(owned.identity)}`;
  return (
    <FormDialog verb="Save" done="Saved the label" title={title} onClose={onClose} submit={submit}>
      <Field label="Kinds" hint="Such as home, work, cell or fax, with commas between.">
        <input name="types" defaultValue={types.join(', ')} autoCapitalize="none" />
      </Field>
      <Field label="In your own words">
        <input name="label" defaultValue={label} />
      </Field>
      <Check name="preferred" defaultChecked={preferred}>
        Preferred
      </Check>
    </FormDialog>
  );
}
