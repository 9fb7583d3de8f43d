import { useAction } from '../api/queries.ts';
import { signIn } from '../api/session.ts';
import { Button } from '../ui/button.tsx';
import { Field, textOf } from '../ui/field.tsx';
import { Notice } from '../ui/states.tsx';
import logo from '../logo.svg';

export function SignIn() {
  const action = useAction(
    (form: FormData) => {
      const password = form.get('password');
      return signIn(textOf(form, 'name') ?? '', typeof password === 'string' ? password : '');
    },
    { showsError: true },
  );
  const hint = (
    <>
      For <code>admin</code> it is the key in <code>.reachbook/api-key</code>.
    </>
  );
  return (
    <form
      className="panel panel-body stack"
      onSubmit={(event) => {
        event.preventDefault();
        action.mutate(new FormData(event.currentTarget));
      }}
    >
      <img src={logo} alt="" width={36} height={36} />
      <h1>Sign in to Reachbook</h1>
      <Field label="Name">
        <input
          name="name"
          defaultValue="admin"
          autoComplete="username"
          autoCapitalize="off"
          required
        />
      </Field>
      <Field label="Password or key" hint={hint}>
        <input name="password" type="password" autoComplete="current-password" required autoFocus />
      </Field>
      {action.error && <Notice tone="bad">{action.error.message}</Notice>}
      <Button type="submit" kind="primary" busy={action.isPending}>
        Sign in
      </Button>
    </form>
  );
}
