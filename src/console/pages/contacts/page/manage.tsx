import { Eraser, Merge, Split, Trash2 } from 'lucide-react';
import { useState } from 'react';
import { call } from '../../../api/http.ts';
import { useScopes } from '../../../api/session.ts';
import { href, replacePage } from '../../../shell/location.ts';
import { contactName, ContactPicker } from '../../../ui/contact-picker.tsx';
import { FormDialog, Opener } from '../../../ui/dialog.tsx';
import { Check, Field, textOf } from '../../../ui/field.tsx';
import { address, count } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Confirm } from '../../../ui/confirm.tsx';
import {
  type Closable,
  type Contact,
  contactHref,
  contactRoute,
  type OfContact,
} from '../contact.ts';
import { MERGE_EFFECT, mergeRoute } from '../merging.ts';

/** In place of the page, so that Back does not lead to a contact that is gone. */
const leave = () => replacePage(href(['contacts']));

export function Manage({ contact }: OfContact) {
  const may = useScopes();
  const name = contactName(contact);
  return (
    <Panel title="Merge, split or delete">
      <div className="row">
        <Opener icon={Merge} dialog={(close) => <MergeForm contact={contact} onClose={close} />}>
          Merge
        </Opener>
        {contact.identities.length > 1 && (
          <Opener icon={Split} dialog={(close) => <SplitForm contact={contact} onClose={close} />}>
            Split
          </Opener>
        )}
        <Confirm
          button={{ icon: Trash2, children: 'Delete' }}
          title={`Delete ${name}?`}
          verb="Delete"
          submit={() => call('DELETE', contactRoute(contact))}
          done={`Deleted ${name}`}
          then={leave}
        >
          The card goes, with its devices, sync rules and reminders. Messages stay in the history.
        </Confirm>
        {may('admin') && (
          <Confirm
            button={{ icon: Eraser, children: 'Erase' }}
            title={`Erase ${name}?`}
            verb="Erase"
            submit={() => call<{ messages: number }>('POST', `${contactRoute(contact)}/erase`)}
            done={({ messages }) => `Erased ${name} and ${count(messages, 'message')}`}
            then={leave}
          >
            The contact goes, and so do its messages, conversations, reminders and lines in the
            daily records. This cannot be undone.
          </Confirm>
        )}
      </div>
    </Panel>
  );
}

function MergeForm({ contact, onClose }: OfContact & Closable) {
  const [other, setOther] = useState<Contact>();
  const submit = async () => {
    if (!other || other.id === contact.id) throw new Error('Choose another contact from the list');
    await call('POST', mergeRoute(contact.id), { contact: other.id });
  };
  const title = `Merge into ${contactName(contact)}`;
  return (
    <FormDialog verb="Merge" done="Merged the two" title={title} onClose={onClose} submit={submit}>
      <ContactPicker
        label="The other contact"
        value={other && contactName(other)}
        onPick={setOther}
        onClear={() => setOther(undefined)}
      />
      {other && <p className="prose">{other.identities.map(address).join(', ')}</p>}
      <p className="muted">{MERGE_EFFECT}</p>
    </FormDialog>
  );
}

function SplitForm({ contact, onClose }: OfContact & Closable) {
  const submit = async (form: FormData) => {
    const identities = form.getAll('identities');
    if (identities.length === 0) throw new Error('Choose the identities to move');
    const body = { name: textOf(form, 'name'), identities };
    return call<Contact>('POST', `${contactRoute(contact)}/split`, body);
  };
  return (
    <FormDialog
      title={`Split ${contactName(contact)}`}
      verb="Split"
      onClose={onClose}
      submit={submit}
      done={({ name }) => `Added ${name}`}
      then={(created) => location.assign(contactHref(created))}
    >
      <Field label="Name of the new contact">
        <input name="name" required autoComplete="off" />
      </Field>
      <fieldset className="group">
        <legend>Identities that move, with their devices</legend>
        {contact.identities.map((identity) => (
          <Check key={identity} name="identities" value={identity}>
            {address(identity)}
          </Check>
        ))}
      </fieldset>
    </FormDialog>
  );
}
