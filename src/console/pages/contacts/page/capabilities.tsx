import { Pencil, Plus, Trash2 } from 'lucide-react';
import type { Capabilities } from '../../../../core/capabilities.ts';
import type { UaProf } from '../../../../core/uaprof.ts';
import { call } from '../../../api/http.ts';
import { FormDialog, Opener } from '../../../ui/dialog.tsx';
import { Field, textOf } from '../../../ui/field.tsx';
import { bytes } from '../../../ui/format.tsx';
import { Facts } from '../../../ui/page.tsx';
import { Confirm } from '../../../ui/confirm.tsx';
import { type Closable, deviceRoute, type OfDevice, useMayEdit } from '../contact.ts';
import { linesOf } from '../form-values.ts';

const LISTS = [
  ['media', 'Media'],
  ['accepts', 'Content types'],
  ['icsi', 'Services (ICSI)'],
  ['iari', 'Apps (IARI)'],
  ['methods', 'SIP methods'],
  ['profiles', 'UAProf URLs'],
  ['dpe', 'DPE ids'],
  ['asi', 'Service ids'],
] as const;

const realmName = (realm: string) => (realm === '*' ? 'every realm' : realm);

/** What a device can do in each realm. */
export function Realms(props: OfDevice) {
  const { capabilities, uaprof } = props.device;
  const mayEdit = useMayEdit();
  return (
    <>
      {Object.entries(capabilities).map(([realm, known]) => (
        <section key={realm} className="realm">
          <header>
            <strong>In {realmName(realm)}</strong>
            {mayEdit && <Actions {...props} realm={realm} />}
          </header>
          <Facts facts={factsOf(known)} />
        </section>
      ))}
      {uaprof && <Profile {...uaprof} />}
      {mayEdit && (
        <div>
          <Opener icon={Plus} dialog={(close) => <RealmForm {...props} onClose={close} />}>
            Add capabilities
          </Opener>
        </div>
      )}
    </>
  );
}

function factsOf(known: Capabilities) {
  const tags = Object.entries(known.features).map(([tag, values]) =>
    values.join() === 'TRUE' ? tag : `${tag}=${values.join(' ')}`,
  );
  const lists = LISTS.map(([name, label]) => [label, known[name]?.join(', ')] as const);
  return { ...Object.fromEntries(lists), 'Feature tags': tags.join(', ') };
}

function Profile({ vendor, model, takesMms, maxMessageSize, maxImage, accepts }: UaProf) {
  const facts = {
    Model: [vendor, model].filter(Boolean).join(' '),
    MMS: takesMms ? maxMessageSize && `up to ${bytes(maxMessageSize)}` : 'none',
    Pictures: maxImage && `up to ${maxImage.width} × ${maxImage.height}`,
    'Content types': accepts.join(', '),
  };
  return (
    <section className="realm">
      <header>
        <strong>From its UAProf</strong>
      </header>
      <Facts facts={facts} />
    </section>
  );
}

function Actions(props: OfDevice & { realm: string }) {
  const what = `capabilities in ${realmName(props.realm)}`;
  return (
    <span className="icon-buttons">
      <Opener
        kind="quiet"
        icon={Pencil}
        label={`Edit ${what}`}
        dialog={(close) => <RealmForm {...props} onClose={close} />}
      />
      <Confirm
        button={{ kind: 'quiet', icon: Trash2, label: `Remove ${what}` }}
        title={`Remove ${what}?`}
        verb="Remove"
        submit={() => call('PATCH', deviceRoute(props), { capabilities: { [props.realm]: null } })}
        done="Removed the capabilities"
      >
        {props.device.nickname} may state them again when it next registers.
      </Confirm>
    </span>
  );
}

/** With no realm it adds one. The feature tags, which only the device states, are kept. */
function RealmForm({ realm, onClose, ...owned }: OfDevice & Closable & { realm?: string }) {
  const { capabilities, nickname } = owned.device;
  const known = realm === undefined ? undefined : capabilities[realm];
  const submit = async (form: FormData) => {
    const name = realm ?? textOf(form, 'realm') ?? '*';
    if (realm === undefined && Object.hasOwn(capabilities, name))
      throw new Error(`${nickname} already has capabilities in ${realmName(name)}. Edit those.`);
    const lists = Object.fromEntries(LISTS.map(([list]) => [list, linesOf(form, list)]));
    await call('PATCH', deviceRoute(owned), { capabilities: { [name]: { ...known, ...lists } } });
  };
  const title = realm ? `${nickname} in ${realmName(realm)}` : `Add capabilities to ${nickname}`;
  return (
    <FormDialog
      verb="Save"
      done="Saved the capabilities"
      wide
      title={title}
      onClose={onClose}
      submit={submit}
    >
      {realm === undefined && (
        <Field label="Realm" hint="An operator or a domain. Leave it empty for every realm.">
          <input name="realm" autoCapitalize="none" />
        </Field>
      )}
      <p className="muted">Write one to a line. Media are words such as audio, video and text.</p>
      <div className="columns halves">
        {LISTS.map(([name, label]) => (
          <Field key={name} label={label}>
            <textarea name={name} rows={2} defaultValue={known?.[name]?.join('\n')} />
          </Field>
        ))}
      </div>
    </FormDialog>
  );
}
