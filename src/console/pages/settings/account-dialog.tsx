import type { Account, Limits } from '../../../core/account.ts';
import { call, path } from '../../api/http.ts';
import { FormDialog } from '../../ui/dialog.tsx';
import { Field, listOf, textOf } from '../../ui/field.tsx';
import { Choices, SCOPES } from './choices.tsx';

export const LIMITS: { id: keyof Limits; label: string; unit: string }[] = [
  { id: 'daily', label: 'Messages a day', unit: 'a day' },
  { id: 'monthly', label: 'Messages a month', unit: 'a month' },
  { id: 'rate', label: 'SMPP rate a second', unit: 'a second' },
  { id: 'binds', label: 'SMPP binds at once', unit: 'binds' },
];

/** With no account, it adds one. */
export function AccountDialog({ account, onClose }: { account?: Account; onClose: () => void }) {
  const submit = (form: FormData) =>
    account
      ? call<Account>('PATCH', path`/v1/accounts/${account.name}`, fieldsOf(form))
      : call<Account>('POST', '/v1/accounts', { name: textOf(form, 'name'), ...fieldsOf(form) });
  const passwordHint = account
    ? 'Leave it empty to keep the password. A new one ends the sessions opened with the old.'
    : 'Many SMPP clients take no more than 8 characters.';
  return (
    <FormDialog
      title={account ? `Edit ${account.name}` : 'Add an account'}
      verb={account ? 'Save' : 'Add'}
      done={({ name }) => `Saved ${name}`}
      submit={submit}
      onClose={onClose}
    >
      {!account && (
        <Field label="Name">
          <input name="name" maxLength={64} autoComplete="off" autoCapitalize="off" required />
        </Field>
      )}
      <Field label={account ? 'New password' : 'Password'} hint={passwordHint}>
        <input
          name="password"
          type="password"
          autoComplete="new-password"
          maxLength={256}
          required={!account}
        />
      </Field>
      <Choices
        legend="Scopes"
        name="scopes"
        choices={Object.entries(SCOPES)}
        chosen={account?.scopes ?? ['send']}
      />
      <Field label="Identities" hint="The numbers and addresses it may act as, one to a line.">
        <textarea name="identities" rows={2} defaultValue={account?.identities.join('\n')} />
      </Field>
      <div className="columns settings-fields">
        {LIMITS.map(({ id, label }) => (
          <Field key={id} label={label}>
            <input
              name={id}
              type="number"
              min={id === 'rate' ? 1 : 0}
              max={1e9}
              placeholder="Not set"
              defaultValue={account?.limits?.[id]}
            />
          </Field>
        ))}
      </div>
    </FormDialog>
  );
}

function fieldsOf(form: FormData) {
  const password = form.get('password');
  const given = LIMITS.filter(({ id }) => textOf(form, id) !== undefined);
  return {
    // Spaces around a password are part of it.
    password: password === '' ? undefined : password,
    scopes: form.getAll('scopes'),
    identities: listOf(form, 'identities'),
    limits: Object.fromEntries(given.map(({ id }) => [id, Number(textOf(form, id))])),
  };
}
