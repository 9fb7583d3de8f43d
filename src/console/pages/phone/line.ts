/** Keeps this browser registered for as long as it wishes to be, whichever page is shown. */
import { useEffect, useSyncExternalStore } from 'react';
import type { Line } from '../../../core/sandbox-view.ts';
import { call, Problem } from '../../api/http.ts';
import { queryClient, SESSION } from '../../api/queries.ts';
import type { Session } from '../../api/session.ts';
import { toast } from '../../ui/toasts.tsx';
import type { Agent } from './agent.ts';
import { addLine, type Registration, registration, thread, useKept } from './memory.ts';

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 10_000;

type State =
  | { kind: 'connecting' }
  | { kind: 'registered'; agent: Agent }
  | { kind: 'refused'; reason: string };

let state: State = { kind: 'connecting' };
const watchers = new Set<() => void>();

function enter(next: State): void {
  state = next;
  for (const watcher of watchers) watcher();
}

function watch(watcher: () => void): () => void {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

export function useLineState(): State {
  return useSyncExternalStore(watch, () => state);
}

/** For the frame, which is there for as long as someone is signed in. */
export function useBrowserPhone(account: string): void {
  const wish = useKept(registration);
  useEffect(() => {
    if (!wish) return undefined;
    if (wish.account !== account) {
      void unregister();
      return undefined;
    }
    const ending = new AbortController();
    void stayRegistered(wish, ending.signal);
    return () => {
      ending.abort();
      enter({ kind: 'connecting' });
    };
  }, [wish, account]);
}

/** In every tab. What has arrived is forgotten too. */
export async function unregister(): Promise<void> {
  const stopping = state.kind === 'registered' ? state.agent.stop() : undefined;
  registration.write(undefined);
  thread.write(undefined);
  await stopping;
}

export async function send(to: string, text: string): Promise<void> {
  if (state.kind !== 'registered') throw new Error('This browser is not registered just now');
  const at = new Date().toISOString();
  await state.agent.send(to, text);
  addLine({ id: at, at, sent: true, channel: 'sip', party: to, text, files: [] });
}

async function stayRegistered(wish: Registration, signal: AbortSignal): Promise<void> {
  for (let wait = FIRST_WAIT_MS; !signal.aborted; wait = Math.min(wait * 2, LONGEST_WAIT_MS)) {
    const error = await registerOnce(wish, signal).catch((cause: unknown) => cause);
    if (registration.read() !== wish) return;
    if (isFinal(error)) {
      enter({ kind: 'refused', reason: error.message });
      return;
    }
    if (error === undefined) wait = FIRST_WAIT_MS;
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}

/** Resolves when a registration that was made has ended. */
async function registerOnce(wish: Registration, signal: AbortSignal): Promise<void> {
  // A WebSocket that is refused does not say why.
  const { name, scopes = [] } = await call<Session>('GET', SESSION);
  if (name !== wish.account) return queryClient.invalidateQueries({ queryKey: [SESSION] });
  if (!scopes.includes('send') && !scopes.includes('admin'))
    throw new Problem(403, 'forbidden', 'This account may no longer send');
  const { Agent } = await import('./agent.ts');
  signal.throwIfAborted();

  const ended = new AbortController();
  const end = AbortSignal.any([signal, ended.signal]);
  const hasEnded = new Promise((resolve) => end.addEventListener('abort', resolve));
  const agent = new Agent(wish, { onLine, onLost: () => ended.abort() });
  try {
    await agent.register();
    if (!end.aborted) enter({ kind: 'registered', agent });
    await hasEnded;
  } finally {
    if (!signal.aborted) enter({ kind: 'connecting' });
    void agent.stop();
  }
}

function isFinal(error: unknown): error is Problem {
  return (
    error instanceof Problem && error.status >= 400 && error.status < 500 && error.status !== 408
  );
}

function onLine(line: Line): void {
  addLine(line);
  if (!location.hash.startsWith('#/phone'))
    toast(`This browser has a message from ${line.partyName ?? line.party}`);
}
