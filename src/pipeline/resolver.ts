import type { Envelope } from '../core/envelope.ts';
import { type Message, newMessage, type Step } from '../core/message.ts';
import type { Logger } from '../core/ports.ts';
import { LARGEST_BATCH } from './batcher.ts';
import { failCulprit } from './culprit.ts';
import { retryChange } from './failures.ts';
import { chunks } from './group-by.ts';
import type { History } from './history/history.ts';
import type { Ledger } from './history/ledger.ts';
import { isolate } from './isolate.ts';
import type { Lease } from './job-feed.ts';
import type { Plan } from './planner.ts';
import type { Queues, ResolveJob, Retry } from './queues.ts';
import type { Router } from './router.ts';
import { Stage } from './stage.ts';

export interface ResolverParts {
  queues: Queues;
  history: History;
  ledger: Ledger;
  router: Router;
  submit: (envelope: Envelope) => Promise<string>;
  /** Is told of what has come for a subscription, again if the job runs again. */
  received: (messages: Message[]) => Promise<void>;
  log: Logger;
}

/** The resolver worker: from the resolve queue, through the router, to the queue of a link. */
export class Resolver {
  readonly #parts: ResolverParts;
  readonly #stage: Stage<ResolveJob>;

  constructor(parts: ResolverParts) {
    this.#parts = parts;
    this.#stage = new Stage(parts.queues.resolve.feed(sizeOf), parts.log);
  }

  start(): void {
    this.#stage.start((leases) => this.#handle(leases));
  }

  stop(): Promise<void> {
    return this.#stage.stop();
  }

  async #handle(leases: Lease<ResolveJob>[]): Promise<void> {
    const messages: Message[] = [];
    for (const { data } of leases)
      messages.push(
        ...('messages' in data ? data.messages.map(newMessage) : await this.#reopen(data)),
      );
    for (const batch of chunks(messages, LARGEST_BATCH))
      await isolate(
        batch,
        async (some) => this.#resolve(await this.#release(some)),
        (message, error) => this.#fail(message, error),
      );
    for (const lease of leases) lease.complete();
  }

  #fail(message: Message, error: unknown): Promise<void> {
    const { id, acceptedAt, expiresAt, envelope } = message;
    const job = { messages: [{ id, acceptedAt, expiresAt, envelope }] };
    const setAside = () => this.#parts.queues.resolve.setAside(job, error);
    return failCulprit(message, error, { ...this.#parts, setAside });
  }

  async #reopen(job: { retry: Retry } | { fallback: string }): Promise<Message[]> {
    const { history, ledger } = this.#parts;
    const found = await history.read(['retry' in job ? job.retry.id : job.fallback]);
    const changes = found.map((message) =>
      'retry' in job ? retryChange(message, job.retry) : { message, decide: fallbackSteps },
    );
    return [...(await ledger.record(changes)).values()];
  }

  /** Safe to repeat: a message that was routed before keeps its route, and is only queued again. */
  async #resolve(messages: Message[]): Promise<void> {
    const { router, ledger, queues, submit } = this.#parts;
    const plans = await router.plan(messages.filter(isUnrouted));
    const latest = await ledger.record(
      plans.map(({ message, steps }) => ({
        message,
        decide: (now) => (isUnrouted(now) ? steps : []),
      })),
    );
    const routed = messages.map((message) => latest.get(message.id) ?? message);
    await queues.dispatch(routed);
    const subscribed = routed.filter(({ subscription }) => subscription !== undefined);
    if (subscribed.length > 0) await this.#parts.received(subscribed);
    for (const message of routed) {
      const at = message.delivery?.fallbackAt;
      if (at !== undefined) await queues.scheduleFallback(message, at);
    }

    const isFresh = ({ message, steps }: Plan) =>
      latest.get(message.id)?.steps.at(-1) === steps.at(-1);
    await Promise.all(
      plans.flatMap((plan) => (plan.notice && isFresh(plan) ? submit(plan.notice) : [])),
    );
  }

  /** The job of a scheduled message runs when its time has come. */
  async #release(messages: Message[]): Promise<Message[]> {
    const scheduled = messages.filter(({ status }) => status === 'scheduled');
    if (scheduled.length === 0) return messages;
    const decide = ({ status }: Message): Step[] =>
      status === 'scheduled' ? [{ type: 'due', at: Date.now() }] : [];
    const latest = await this.#parts.ledger.record(
      scheduled.map((message) => ({ message, decide })),
    );
    return messages.map((message) => latest.get(message.id) ?? message);
  }
}

function sizeOf(job: ResolveJob): number {
  if ('messages' in job) return job.messages.length;
  if ('retry' in job || 'fallback' in job) return 1;
  throw new Error('It is no job for the resolver');
}

function isUnrouted(message: Message): boolean {
  return message.status === 'queued' && !message.delivery;
}

function fallbackSteps({ status, delivery, expiresAt }: Message): Step[] {
  const at = Date.now();
  const { fallbackAt = Infinity, nickname, to } = delivery ?? {};
  const isOpen = (status === 'queued' || status === 'sent') && at < expiresAt;
  if (!isOpen || at < fallbackAt) return [];
  return [{ type: 'fallback', at, reason: `No receipt came in time from ${nickname ?? to ?? ''}` }];
}
