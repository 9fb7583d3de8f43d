/** What this browser remembers of being a device. All its tabs share it. */
import { useSyncExternalStore } from 'react';
import type { Line } from '../../../core/sandbox-view.ts';

const MOST_LINES = 100;

export interface Registration {
  account: string;
  identity: string;
  /** The gateway's. */
  domain: string;
}

/** A value in `localStorage` that pages can watch. */
class Kept<Value> {
  readonly #key: string;
  #last: { json: string | null; value?: Value } = { json: null };

  constructor(key: string) {
    this.#key = key;
  }

  readonly read = (): Value | undefined => {
    const json = localStorage.getItem(this.#key);
    if (json !== this.#last.json)
      this.#last = { json, value: json === null ? undefined : (JSON.parse(json) as Value) };
    return this.#last.value;
  };

  write(value: Value | undefined): void {
    if (value === undefined) localStorage.removeItem(this.#key);
    else localStorage.setItem(this.#key, JSON.stringify(value));
    // The browser tells only the other tabs.
    dispatchEvent(new Event('storage'));
  }
}

export const registration = new Kept<Registration>('phone.registration');
export const thread = new Kept<Line[]>('phone.thread');

function watch(watcher: () => void): () => void {
  addEventListener('storage', watcher);
  return () => removeEventListener('storage', watcher);
}

export function useKept<Value>(kept: Kept<Value>): Value | undefined {
  return useSyncExternalStore(watch, kept.read);
}

/** A message that comes twice is kept once. */
export function addLine(line: Line): void {
  const others = thread.read()?.filter(({ id }) => id !== line.id) ?? [];
  thread.write([...others, line].slice(-MOST_LINES));
}

/** The UUID of this browser. It outlasts registrations, so that the device keeps its name. */
export function ownUuid(): string {
  const kept = localStorage.getItem('phone.instance');
  if (kept) return kept;
  // `randomUUID` exists only on https and loopback.
  const digit = () => ((crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) % 16).toString(16);
  const made = 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, digit);
  localStorage.setItem('phone.instance', made);
  return made;
}
