import { isTemporary, GatewayError } from '../../core/errors.ts';
import { idFloor, timeOf } from '../../core/id.ts';
import type { Message } from '../../core/message.ts';
import type { Page, PageRequest } from '../../core/page.ts';
import type { BulkStepView, QueueView } from '../../core/queue-view.ts';
import type { Store } from '../../store/store.ts';
import { LARGEST_BATCH } from '../batcher.ts';
import { cancel } from '../cancel.ts';
import type { Failures } from '../failures.ts';
import type { History } from '../history/history.ts';
import type { Ledger } from '../history/ledger.ts';
import { type Place, placeOf, SCHEDULED } from '../history/standing.ts';
import type { Holding } from '../history/survey.ts';
import type { Links } from '../links/links.ts';
import type { Queues } from '../queues.ts';
import { countItems, type Counts, EMPTY } from './batches.ts';
import { type ListingParts, listQueue, type Selection } from './listing.ts';
import { Wire } from './wire.ts';

export interface BacklogParts {
  store: Store;
  queues: Queues;
  history: History;
  ledger: Ledger;
  links: Links;
  failures: Failures;
}

/** The messages of `ids` that are in the queue, or without ids the next of those selected. */
export type BulkStep = Selection & { ids?: string[]; cursor?: string };

/** The queues as an operator sees them: in messages, whatever jobs those travel in. */
export class Backlog {
  readonly #parts: BacklogParts & ListingParts;

  constructor(parts: BacklogParts) {
    const wire = new Wire(parts.store, () => parts.links.sending());
    this.#parts = { ...parts, wire };
  }

  /** For once a second. */
  tellWire(): Promise<void> {
    return this.#parts.wire.tell();
  }

  async list(): Promise<QueueView[]> {
    const { store, queues, history, wire, links } = this.#parts;
    const [held, onWire, unresolved, receipts] = await Promise.all([
      history.survey().then((survey) => survey.places()),
      wire.ids().then((ids) => history.read([...ids])),
      // Its delayed jobs are the scheduled messages, and the timers of fallbacks.
      countItems(store, queues.resolve.bull, ['waiting', 'active']),
      countItems(store, queues.receipts.bull),
    ]);
    const active = onWire.filter(({ status }) => status === 'queued').map(placeOf);
    // A link that has been removed is shown for as long as it holds messages.
    const holders = [...held.keys()].flatMap((place) => place.split(' link.').slice(1));
    const names = [...new Set([...links.states().keys(), ...holders.sort()])];
    const failed = held.get('failed resolve')?.count ?? 0;
    const due = held.get(SCHEDULED);
    const scheduled = { ...EMPTY, delayed: due?.count ?? 0, nextAt: timeOfFirst(due) };
    return [
      { name: 'resolve', kind: 'resolve', title: 'Resolve', ...unresolved, failed },
      ...names.map((link): QueueView => {
        const name = `link.${link}`;
        return { name, kind: 'link', title: link, ...countsOf(name, held, active) };
      }),
      { name: 'scheduled', kind: 'scheduled', title: 'Scheduled', ...scheduled },
      { name: 'receipts', kind: 'receipts', title: 'Receipts', ...receipts },
    ];
  }

  /** In the order of the queue, except that failures come newest first. */
  messages(selection: Selection, { limit, cursor }: PageRequest): Promise<Page<Message>> {
    const range =
      selection.state === 'failed' ? { below: cursor, newestFirst: true } : { above: cursor };
    return listQueue(this.#parts, selection, range, limit);
  }

  retry(step: BulkStep, reason: string): Promise<BulkStepView> {
    return this.#each(step, (message) => this.#parts.failures.retry(message, reason));
  }

  cancel(step: BulkStep, reason: string): Promise<BulkStepView> {
    return this.#each(step, (message) => cancel(this.#parts, message, reason));
  }

  async #each(step: BulkStep, act: (message: Message) => Promise<unknown>): Promise<BulkStepView> {
    const { items, next } = await this.#chosen(step);
    const isDone = (message: Message) =>
      act(message).then(
        () => true,
        (error: unknown) => {
          if (error instanceof GatewayError && !isTemporary(error)) return false;
          throw error;
        },
      );
    const done = (await Promise.all(items.map(isDone))).filter(Boolean).length;
    return { done, skipped: (step.ids ?? items).length - done, next };
  }

  /** The cursor keeps the time of the first step, so that what arrives later is left alone. */
  async #chosen({ ids, cursor, ...selection }: BulkStep): Promise<Page<Message>> {
    if (ids) {
      const found = await this.#parts.history.read([...new Set(ids)]);
      const isInQueue = (message: Message) => placeOf(message)?.endsWith(` ${selection.queue}`);
      return { items: found.filter(isInQueue), next: null };
    }
    // The id of a scheduled message has the time when it is due.
    const start = idFloor(selection.queue === 'scheduled' ? Infinity : Date.now() + 1);
    const [above, below = start] = cursor?.split('-') ?? [];
    const { items, next } = await listQueue(
      this.#parts,
      selection,
      { above, below },
      LARGEST_BATCH,
    );
    return { items, next: next && `${next}-${below}` };
  }
}

/** `onWire` has the place of each message that is being sent. */
function countsOf(queue: string, held: Map<Place, Holding>, onWire: (Place | undefined)[]): Counts {
  const [waiting, delayed] = [part('waiting'), part('delayed')];
  return {
    waiting: waiting.left,
    active: waiting.active + delayed.active,
    delayed: delayed.left,
    failed: part('failed').left,
    oldestAt: [waiting.since, delayed.since].sort()[0],
    oldestWaitingAt: waiting.since,
  };

  function part(state: string) {
    const place = `${state} ${queue}`;
    const count = held.get(place)?.count ?? 0;
    const active = Math.min(onWire.filter((each) => each === place).length, count);
    return { active, left: count - active, since: timeOfFirst(held.get(place)) };
  }
}

function timeOfFirst(holding?: Holding): string | undefined {
  return holding && new Date(timeOf(holding.first)).toISOString();
}
