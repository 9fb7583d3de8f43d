import type { Hop } from '../../../src/core/binding.ts';
import { randomToken } from '../../../src/core/id.ts';
import type { Reading } from '../syntax/message.ts';
import type { Connection, ConnectionEvents } from './connection.ts';

/** How long a new connection may say nothing, and a message may take to come whole. */
export const SLOW_MS = 30_000;

interface Entry {
  connection: Connection;
  /** When it is closed, unless something comes. */
  deadline: number;
  isMidMessage: boolean;
  /** When anything last came, or it was opened, by `performance.now()`. */
  heardAt: number;
  /** Those who wait for an answer on it. */
  watchers: Set<(reason: string) => void>;
}

export interface ConnectionHandlers {
  onMessage: (reading: Reading, source: Hop) => void;
  onClose: (connection: string) => void;
}

/** The open connections, by id. It closes those that are silent or too slow. */
export class Connections {
  readonly #entries = new Map<string, Entry>();
  readonly #handlers: ConnectionHandlers;
  readonly #idleMs: number;
  readonly #sweep = setInterval(() => this.#closeOverdue(), 1000).unref();

  constructor(handlers: ConnectionHandlers, idleMs: number) {
    this.#handlers = handlers;
    this.#idleMs = idleMs;
  }

  has(id: string | undefined): boolean {
    return id !== undefined && this.#entries.has(id);
  }

  /** Gives the connection's id, which no later run of the gateway uses again. */
  add(peer: Hop, open: (events: ConnectionEvents) => Connection): string {
    const id = randomToken(12);
    const source = { ...peer, connection: id };
    const connection = open({
      onMessage: (reading) => {
        entry.isMidMessage = false;
        this.#handlers.onMessage(reading, source);
      },
      onActivity: (isMidMessage) => {
        entry.heardAt = performance.now();
        // Trickling bytes buys a message no more time.
        if (!(isMidMessage && entry.isMidMessage))
          entry.deadline = Date.now() + (isMidMessage ? SLOW_MS : this.#idleMs);
        entry.isMidMessage = isMidMessage;
      },
      onClose: (reason) => {
        this.#entries.delete(id);
        for (const watcher of entry.watchers) watcher(reason);
        this.#handlers.onClose(id);
      },
    });
    const entry: Entry = {
      connection,
      deadline: Date.now() + SLOW_MS,
      isMidMessage: false,
      heardAt: performance.now(),
      watchers: new Set(),
    };
    this.#entries.set(id, entry);
    return id;
  }

  /** `onClose` hears if the connection closes, until the function that is given back is called. */
  send(id: string, bytes: Buffer, onClose?: (reason: string) => void): () => void {
    const entry = this.#entries.get(id);
    if (onClose) entry?.watchers.add(onClose);
    entry?.connection.send(bytes);
    return () => onClose && entry?.watchers.delete(onClose);
  }

  /** Says whether it is closed for having brought nothing since `time`. */
  closeIfSilent(id: string, time: number): boolean {
    const entry = this.#entries.get(id);
    if (!entry || entry.heardAt > time) return false;
    entry.connection.close();
    return true;
  }

  async closeAll(): Promise<void> {
    clearInterval(this.#sweep);
    const closing = [...this.#entries.values()].map(
      ({ connection, watchers }) =>
        new Promise((resolve) => {
          watchers.add(resolve);
          connection.close();
        }),
    );
    await Promise.all(closing);
  }

  #closeOverdue(): void {
    const now = Date.now();
    for (const { connection, deadline } of this.#entries.values())
      if (deadline < now) connection.close();
  }
}
