import { type Message, type Step, withSteps } from '../../core/message.ts';
import type { Logger } from '../../core/ports.ts';
import { isolate } from '../isolate.ts';
import type { History } from './history.ts';
import type { Revision } from './stored.ts';
import type { Outbox } from './outbox.ts';

/** A change to one message. `decide` may be asked again, with a newer revision of the message. */
export interface Change {
  message: Message;
  /** The steps to add; none if the change no longer applies. */
  decide: (message: Message) => Step[];
}

/** Hears of revisions that have just been stored, at most once. What it throws is only logged. */
export type Listener = (revisions: Revision[]) => Promise<void> | void;

/** What one call has stored, and the part of it that is in the outbox. */
interface Stored {
  all: Revision[];
  news: Revision[];
}

/** The one way a message changes: steps are decided from its latest revision, then appended. */
export class Ledger {
  readonly #history: History;
  readonly #outbox: Outbox;
  readonly #log: Logger;
  readonly #listeners: Listener[] = [];

  constructor(history: History, outbox: Outbox, log: Logger) {
    this.#history = history;
    this.#outbox = outbox;
    this.#log = log;
  }

  onRevision(listener: Listener): void {
    this.#listeners.push(listener);
  }

  /** For messages that have just reached a status other than `queued`. After a throw, it gets them in parts. */
  onFinish(listener: (messages: Message[]) => Promise<void> | void): void {
    this.onRevision((revisions) => {
      const finished = revisions.filter(
        ({ before, after }) => after.status !== before.status && after.status !== 'queued',
      );
      const messages = finished.map(({ after }) => after);
      return isolate(messages, listener, ({ id }, error) => this.#listenerFailed(error, id));
    });
  }

  /** Gives each message as it then stands, whoever changed it last. */
  async record(changes: Change[]): Promise<Map<string, Message>> {
    const latest = new Map<string, Message>();
    const stored: Stored = { all: [], news: [] };
    try {
      for (let open = changes; open.length > 0;) open = await this.#round(open, latest, stored);
    } finally {
      await this.#announce(stored);
    }
    return latest;
  }

  /** The revisions are stored, so nothing here may make their writer think otherwise. */
  async #announce({ all, news }: Stored): Promise<void> {
    for (const listener of this.#listeners) {
      try {
        await listener(all);
      } catch (error) {
        this.#listenerFailed(error);
      }
    }
    await this.#outbox.tell(news);
  }

  #listenerFailed(error: unknown, id?: string): void {
    this.#log.error({ id, err: error }, 'Cannot follow up a change to a message');
  }

  /** Tries each message's first change, and gives back the changes that are still to be made. */
  async #round(changes: Change[], latest: Map<string, Message>, stored: Stored): Promise<Change[]> {
    const tried = new Map<string, Revision & { change: Change }>();
    const later: Change[] = [];
    for (const change of changes) {
      const { id } = change.message;
      if (tried.has(id)) {
        later.push(change);
        continue;
      }
      const before = latest.get(id) ?? change.message;
      const steps = change.decide(before);
      if (steps.length === 0) latest.set(id, before);
      else tried.set(id, { change, before, after: withSteps(before, steps) });
    }
    const writes = [...tried.values()];
    const news = new Set<Revision>(writes.filter((each) => this.#outbox.isWanted(each)));
    const stale = await this.#history.append(writes, news);

    const again: Change[] = [];
    for (const revision of writes) {
      const { id } = revision.after;
      if (stale.has(id)) {
        again.push(revision.change);
        continue;
      }
      latest.set(id, revision.after);
      stored.all.push(revision);
      if (news.has(revision)) stored.news.push(revision);
    }
    // A message that cannot be read again has left the history, and its changes go with it.
    const gone = new Set(stale);
    for (const message of await this.#history.read([...stale])) {
      latest.set(message.id, message);
      gone.delete(message.id);
    }
    return [...again, ...later].filter((change) => !gone.has(change.message.id));
  }
}
