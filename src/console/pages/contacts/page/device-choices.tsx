import { call } from '../../../api/http.ts';
import { useAction } from '../../../api/queries.ts';
import { Field } from '../../../ui/field.tsx';
import { address } from '../../../ui/format.tsx';
import {
  type Contact,
  contactRoute,
  type Device,
  deviceRoute,
  type OfContact,
} from '../contact.ts';

export function DeviceChoices({ contact }: OfContact) {
  const active = contact.devices.find((device) => device.active);
  const choose = (field: string) => (device?: Device) =>
    call<Contact>('PATCH', contactRoute(contact), { [field]: device?.id ?? null });
  const activate = async (chosen?: Device) => {
    const device = chosen ?? active;
    if (!device) return contact;
    return call<Contact>('PATCH', deviceRoute({ contact, device }), {
      active: chosen !== undefined,
    });
  };
  return (
    <div className="columns device-choices">
      <Choice
        label="Preferred device"
        hint="Gets messages that name none."
        contact={contact}
        chosen={contact.preferredDevice}
        save={choose('preferredDevice')}
      />
      <Choice
        label="Reply device"
        hint="Gets answers to this person."
        contact={contact}
        chosen={contact.replyDevice}
        save={choose('replyDevice')}
      />
      <Choice
        label="Active device"
        hint="In use: others on it must wait."
        contact={contact}
        chosen={active?.id}
        save={activate}
      />
    </div>
  );
}

interface ChoiceProps extends OfContact {
  label: string;
  hint: string;
  chosen?: string | null;
  save: (device?: Device) => Promise<Contact>;
}

function Choice({ label, hint, contact, chosen, save }: ChoiceProps) {
  const action = useAction(save, {
    done: `Saved the ${label.toLowerCase()}`,
    staysBusy: true,
  });
  return (
    <Field label={label} hint={hint}>
      <select
        value={(action.isPending ? action.variables?.id : chosen) ?? ''}
        onChange={({ target }) =>
          action.mutate(contact.devices.find(({ id }) => id === target.value))
        }
      >
        <option value="">None chosen</option>
        <DeviceOptions contact={contact} />
      </select>
    </Field>
  );
}

/** The value of each is the device's id, unless `valueFor` gives another. */
export function DeviceOptions(props: OfContact & { valueFor?: (device: Device) => string }) {
  return props.contact.devices.map((device) => (
    <option key={device.id} value={props.valueFor?.(device) ?? device.id}>
      {device.nickname} ({address(device.identity)})
    </option>
  ));
}
