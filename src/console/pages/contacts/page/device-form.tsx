import { useId, useState } from 'react';
import { call } from '../../../api/http.ts';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Check, Field, listOf, textOf } from '../../../ui/field.tsx';
import { address } from '../../../ui/format.tsx';
import {
  type Closable,
  contactRoute,
  type Device,
  deviceRoute,
  type OfContact,
} from '../contact.ts';
import { changesTo } from '../form-values.ts';
import { MediaField, mediaOf } from './media-field.tsx';

/** With no device it adds one. */
export function DeviceForm(props: OfContact & Closable & { device?: Device }) {
  const { contact, onClose } = props;
  const [device] = useState(props.device);
  const submit = async (form: FormData) => {
    const values = await valuesOf(form, device);
    if (device) return call('PATCH', deviceRoute({ contact, device }), changesTo(device, values));
    const identity = textOf(form, 'identity');
    return call('POST', `${contactRoute(contact)}/devices`, { ...values, identity });
  };
  return (
    <FormDialog
      title={device ? `Edit ${device.nickname}` : 'Add a device'}
      verb={device ? 'Save' : 'Add'}
      done={device ? 'Saved the device' : 'Added the device'}
      wide
      onClose={onClose}
      submit={submit}
    >
      {!device && <IdentityField contact={contact} />}
      <div className="columns halves">
        <Field label="Nickname">
          <input name="nickname" required defaultValue={device?.nickname} autoComplete="off" />
        </Field>
        <Field label="Instance" hint="An IMEI, a UUID, a MAC address or a URN, if it is known.">
          <input name="instance" defaultValue={device?.instance ?? ''} autoComplete="off" />
        </Field>
        <Field label="Properties" hint="Such as home or office, with commas between.">
          <input name="properties" defaultValue={device?.properties.join(', ')} />
        </Field>
        <Field label="Operator" hint="The realm that serves it, if its address does not tell.">
          <input name="operator" defaultValue={device?.operator ?? ''} />
        </Field>
        <MediaField
          name="picture"
          label="Picture"
          media={device?.picture ?? null}
          accept="image/*"
        />
        <MediaField name="sound" label="Sound" media={device?.sound ?? null} accept="audio/*" />
      </div>
      <Field label="Link" hint="A page about the device.">
        <input name="link" defaultValue={device?.link ?? ''} placeholder="https://…" />
      </Field>
      <Check name="verified" defaultChecked={device?.verified ?? true}>
        Verified: it is known to be this person’s
      </Check>
      <Check name="smsOnly" defaultChecked={device?.smsOnly}>
        SMS only: it gets links in place of MMS
      </Check>
    </FormDialog>
  );
}

function IdentityField({ contact }: OfContact) {
  const id = useId();
  return (
    <>
      <Field label="Number or address" hint="One of the contact’s identities, or a new one.">
        <input name="identity" required list={id} autoComplete="off" autoCapitalize="none" />
      </Field>
      <datalist id={id}>
        {contact.identities.map((identity) => (
          <option
            key={identity}
            value={identity.startsWith('alpha:') ? identity : address(identity)}
          />
        ))}
      </datalist>
    </>
  );
}

async function valuesOf(form: FormData, device?: Device) {
  return {
    nickname: textOf(form, 'nickname'),
    instance: textOf(form, 'instance') ?? null,
    operator: textOf(form, 'operator') ?? null,
    link: textOf(form, 'link') ?? null,
    properties: listOf(form, 'properties'),
    verified: form.has('verified'),
    smsOnly: form.has('smsOnly'),
    picture: await mediaOf(form, 'picture', device?.picture ?? null),
    sound: await mediaOf(form, 'sound', device?.sound ?? null),
  };
}
