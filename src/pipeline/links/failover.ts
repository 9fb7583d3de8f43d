import type { Message, Step } from '../../core/message.ts';
import { linksFor, type Routing } from '../../core/route.ts';
import { isConfiguredLink } from '../../core/way.ts';
import type { History } from '../history/history.ts';
import type { Ledger } from '../history/ledger.ts';
import type { DeliveryJob, JobQueue, Queues } from '../queues.ts';

const JOBS_AT_ONCE = 100;
const MESSAGES_AT_ONCE = 2000;

export interface FailoverParts {
  routing: () => Routing;
  queues: Queues;
  history: History;
  ledger: Ledger;
}

/** Moves messages to another link of their route. */
export class Failover {
  readonly #parts: FailoverParts;

  constructor(parts: FailoverParts) {
    this.#parts = parts;
  }

  /** For a message that the peer of `link` has refused. Each link is tried once. */
  afterRefusal(message: Message, link: string, reason: string): Step[] {
    if (message.status !== 'queued' || message.delivery?.link !== link) return [];
    const others = this.#othersFor(message);
    const next = others.find(this.#parts.routing().isUp) ?? others[0];
    if (next === undefined) return [{ type: 'failed', at: Date.now(), reason }];
    return moved(message, next, `${reason}, so it fails over`, link);
  }

  /** Moves what waits for `link` to links that are up, oldest first. No courier may be at work on it. */
  async evacuate(link: string, why: string, goOn: () => boolean): Promise<void> {
    for (const queue of this.#parts.queues.of(link).toReversed()) {
      for (const state of ['waiting', 'delayed'] as const) {
        for (let kept = 0, isMore = true; isMore && goOn();) {
          const found = await queue.peek(state, kept, JOBS_AT_ONCE);
          const jobs = someOf(found);
          kept += await this.#empty(queue, jobs, link, why);
          isMore = found.length === JOBS_AT_ONCE || jobs.length < found.length;
        }
      }
    }
  }

  /** Gives the number of jobs that stay, since they hold a message with nowhere else to go. */
  async #empty(
    queue: JobQueue<DeliveryJob>,
    jobs: { id: string; data: DeliveryJob }[],
    link: string,
    why: string,
  ): Promise<number> {
    const { history, ledger, queues, routing } = this.#parts;
    const isHere = (message?: Message) =>
      message?.status === 'queued' && message.delivery?.link === link;
    const decide = (message: Message) => {
      const next = isHere(message) ? this.#othersFor(message).find(routing().isUp) : undefined;
      return next === undefined ? [] : moved(message, next, `The link ${link} ${why}`);
    };
    const messages = await history.read([...new Set(jobs.flatMap(({ data }) => data.ids))]);
    const latest = await ledger.record(messages.map((message) => ({ message, decide })));
    // Also those that moved earlier, in case a crash kept them from their new queue.
    await queues.dispatch([...latest.values()].filter((message) => !isHere(message)));

    const done = jobs.filter(({ data }) => !data.ids.some((id) => isHere(latest.get(id))));
    const removed = await Promise.all(done.map(({ id }) => queue.remove(id)));
    return jobs.length - removed.filter(Boolean).length;
  }

  #othersFor({ envelope, delivery, steps }: Message): string[] {
    if (!delivery || envelope.via !== undefined || !isConfiguredLink(delivery.link)) return [];
    const { origin } = envelope;
    const cameBy = origin.kind === 'link' && envelope.to === delivery.to ? origin.name : undefined;
    const round = steps.slice(steps.findLastIndex((step) => step.type === 'retried') + 1);
    const refusers = round.map((step) => (step.type === 'routed' ? step.refusedBy : undefined));
    const routing = { ...this.#parts.routing(), sending: envelope };
    return linksFor(delivery.to, routing, cameBy, delivery.channel).filter(
      (link) => link !== delivery.link && !refusers.includes(link),
    );
  }
}

/** The first jobs, as many as make a batch: one may hold a single message, or hundreds. */
function someOf<Job extends { data: DeliveryJob }>(jobs: Job[]): Job[] {
  let messages = 0;
  const over = jobs.findIndex(({ data }) => (messages += data.ids.length) > MESSAGES_AT_ONCE);
  return over === -1 ? jobs : jobs.slice(0, over + 1);
}

function moved({ delivery }: Message, link: string, reason: string, refusedBy?: string): Step[] {
  if (!delivery) return [];
  return [{ type: 'routed', at: Date.now(), reason, delivery: { ...delivery, link }, refusedBy }];
}
