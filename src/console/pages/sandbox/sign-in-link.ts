import { call } from '../../api/http.ts';
import { queryClient, SESSION } from '../../api/queries.ts';
import { toast } from '../../ui/toasts.tsx';

/** Signs in with the token of the link that a sandbox prints, and takes it out of the location. */
export async function followSignInLink(): Promise<void> {
  const [, token] = /^#\/sandbox\?token=(\w+)/.exec(location.hash) ?? [];
  if (token === undefined) return;
  history.replaceState(null, '', '#/sandbox');
  try {
    await call('POST', '/v1/sandbox/session', { token });
    // A reading that began before the cookie was set would say that nobody is signed in.
    await queryClient.cancelQueries({ queryKey: [SESSION] });
    await queryClient.resetQueries();
  } catch (error) {
    toast(error instanceof Error ? error.message : 'This link does not work', 'bad');
  }
}
