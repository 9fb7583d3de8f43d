import { useQuery } from '@tanstack/react-query';
import type { Scope } from '../../core/account.ts';
import { call, holdRequests, setCsrfToken } from './http.ts';
import { queryClient, SESSION } from './queries.ts';

export interface Session {
  /** Null if nobody is signed in. */
  name: string | null;
  scopes?: Scope[];
  csrf?: string;
}

async function readSession(): Promise<Session> {
  const session = await call<Session>('GET', SESSION);
  setCsrfToken(session.csrf ?? '');
  return session;
}

export function useSession() {
  return useQuery({ queryKey: [SESSION], queryFn: readSession, staleTime: 60_000 });
}

/** Gives a test of whether the signed-in account has a scope. */
export function useScopes(): (scope: Scope) => boolean {
  const { scopes = [] } = useSession().data ?? {};
  return (scope) =>
    scopes.includes(scope) ||
    scopes.includes('admin') ||
    (scope === 'contacts:read' && scopes.includes('contacts:write'));
}

export async function signIn(name: string, password: string): Promise<void> {
  await call('POST', SESSION, { name, password });
  // Nothing that the last account has seen is shown to this one.
  queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== SESSION });
  await queryClient.invalidateQueries({ queryKey: [SESSION] });
}

/** The page stays until the new one has loaded. It must not go on reading without a session. */
export async function signOut(): Promise<void> {
  void queryClient.cancelQueries();
  const ending = call('DELETE', SESSION);
  const release = holdRequests();
  try {
    await ending;
  } catch (error) {
    release();
    void queryClient.invalidateQueries();
    throw error;
  }
  location.reload();
}
