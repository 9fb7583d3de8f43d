import type { SubscriptionView } from '../../../core/subscription.ts';
import { call, path } from '../../api/http.ts';
import { useScopes, useSession } from '../../api/session.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Check, Field, listOf, textOf } from '../../ui/field.tsx';
import { Choices } from './choices.tsx';
import { nameOf } from './subscription-name.ts';

interface Props {
  /** With none, it adds one. */
  current?: SubscriptionView;
  /** Is given the secret, if the gateway has made one. */
  onSecret?: (secret?: string) => void;
  onClose: () => void;
}

export function SubscriptionDialog({ current, onSecret, onClose }: Props) {
  const submit = async (form: FormData) => {
    if (current)
      return call<undefined>('PATCH', path`/v1/subscriptions/${current.id}`, changesOf(form));
    const fields = { ...changesOf(form), ...claimOf(form) };
    const { secret, url } = await call<SubscriptionView>('POST', '/v1/subscriptions', fields);
    return url && !fields.secret ? secret : undefined;
  };
  const secretHint = current
    ? 'Leave it empty to keep the secret.'
    : 'Leave it empty to have one made. For Twilio’s format, give the auth token.';
  return (
    <FormDialog
      title={current ? `Edit ${nameOf(current)}` : 'Add a subscription'}
      verb={current ? 'Save' : 'Add'}
      done="Saved"
      wide={!current}
      then={onSecret}
      submit={submit}
      onClose={onClose}
    >
      <Field label="URL" hint="With none, its messages are only kept in the inbox.">
        <input name="url" type="url" defaultValue={current?.url} placeholder="https://" />
      </Field>
      {!current && <Claim />}
      {current?.topics.includes('messages') !== false && (
        <Field
          label="Only from"
          hint="Addresses, +1303* or *@example.com, with commas between. Empty means anyone."
        >
          <input name="senders" defaultValue={current?.senders?.join(', ')} />
        </Field>
      )}
      <Field label="Signing secret" hint={secretHint}>
        <input name="secret" type="password" autoComplete="new-password" />
      </Field>
    </FormDialog>
  );
}

/** What cannot be changed later. */
function Claim() {
  const may = useScopes();
  const name = useSession().data?.name ?? '';
  const topics: [string, string][] = [
    ['messages', 'That come in for it'],
    ['statuses', 'What becomes of the messages it sends'],
  ];
  if (may('contacts:read')) topics.push(['contacts', 'Changes to the address book']);
  return (
    <>
      <Choices legend="Topics" name="topics" choices={topics} chosen={['messages']} />
      {may('admin') && <Check name="everyMessage">The statuses of every account’s messages</Check>}
      <div className="columns">
        <Field label="Address" hint="With no claim here, it gets the answers to its own messages.">
          <input name="address" autoCapitalize="off" />
        </Field>
        <Field label="Keyword" hint="The first word of an SMS or MMS.">
          <input name="keyword" maxLength={64} />
        </Field>
        <Field label="SMS port" hint="In place of a keyword.">
          <input name="port" type="number" min={0} max={65_535} />
        </Field>
        <Field label="MMS application" hint="In place of a keyword.">
          <input name="applicationId" />
        </Field>
        <Field label="Format">
          <select name="format">
            <option value="standard">Standard Webhooks</option>
            <option value="twilio">Twilio</option>
          </select>
        </Field>
        {may('admin') && (
          <Field label="Account">
            <input name="account" placeholder={name} autoCapitalize="off" />
          </Field>
        )}
      </div>
    </>
  );
}

function changesOf(form: FormData) {
  const senders = listOf(form, 'senders');
  return {
    url: textOf(form, 'url') ?? null,
    secret: textOf(form, 'secret'),
    senders: senders.length > 0 ? senders : null,
  };
}

function claimOf(form: FormData) {
  const texts = ['account', 'format', 'address', 'keyword', 'applicationId'];
  const [port, senders] = [textOf(form, 'port'), listOf(form, 'senders')];
  return {
    ...Object.fromEntries(texts.map((name) => [name, textOf(form, name)])),
    topics: form.getAll('topics'),
    port: port && Number(port),
    senders: senders.length > 0 ? senders : undefined,
    everyMessage: form.has('everyMessage') || undefined,
  };
}
