import { type Job, type JobsOptions, Queue } from 'bullmq';
import { describeError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import type { Accepted, Message } from '../core/message.ts';
import type { Logger, Receipt } from '../core/ports.ts';
import { isConfiguredLink } from '../core/way.ts';
import { keys } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import { chunks, groupBy } from './group-by.ts';
import { faultOf } from './isolate.ts';
import { JobFeed } from './job-feed.ts';

/** A link's job is held until its last message is answered, so it stays small. */
const MESSAGES_PER_DELIVERY_JOB = 200;

/** New messages travel whole, so that one write stores them. The others are in the history. */
export type ResolveJob = { messages: Accepted[] } | { retry: Retry } | { fallback: string };

/** An operator's wish to retry a message that had been retried `round` times before. */
export interface Retry {
  id: string;
  round: number;
  reason: string;
}

/** Messages for one link. With `attempts`, the job applies only to those that have failed that often. */
export interface DeliveryJob {
  ids: string[];
  attempts?: number;
}

export interface ReceiptJob {
  receipts: Receipt[];
  /** How often these receipts have been looked up in vain. */
  misses: number;
}

/** One message that has failed, with enough to recognise it by. */
export interface FailedJob {
  id: string;
  from?: string;
  to: string;
  reason: string;
}

/** A BullMQ queue under a hash tag of its own. */
export class JobQueue<Data> {
  readonly bull: Queue;
  readonly #store: Store;
  readonly #log: Logger;

  constructor(name: string, store: Store, log: Logger) {
    this.#store = store;
    this.#log = log;
    this.bull = new Queue(name, {
      connection: store.redis,
      // Opened during an outage, a queue would wait without end, or fail its check for good.
      skipWaitingForReady: true,
      skipVersionCheck: true,
      prefix: keys.queue(name),
      defaultJobOptions: { removeOnComplete: true },
      // Nothing reads BullMQ's event stream; the trace of a message is in the history.
      streams: { events: { maxLen: 100 } },
    });
    this.bull.on('error', (error) =>
      log.debug({ queue: name, cause: describeError(error) }, 'Queue error'),
    );
  }

  async add(jobName: string, data: Data, options?: JobsOptions): Promise<void> {
    await this.#store.call(() => this.bull.add(jobName, data, options));
  }

  /** The job's id says how many items it holds, so that they are counted without reading it. */
  addBatch(jobName: string, data: Data, size: number, options?: JobsOptions): Promise<void> {
    const jobId = size > 1 ? `${randomToken(12)}*${size}` : undefined;
    return this.add(jobName, data, { ...options, jobId });
  }

  /** Keeps what always throws in a job of its own, which fails when its turn comes. */
  setAside(data: Data, error: unknown): Promise<void> {
    return this.add('set-aside', { ...data, fault: faultOf(error) });
  }

  /** Some jobs, oldest first, which stay where they are. A `count` of 0 gives all. */
  async peek(
    state: 'waiting' | 'delayed',
    skip: number,
    count: number,
  ): Promise<{ id: string; data: Data }[]> {
    const jobs = await this.#store.call(() =>
      this.bull.getJobs(state, skip, skip + count - 1, true),
    );
    return jobs.map((job: Job<Data>) => ({ id: job.id ?? '', data: job.data }));
  }

  /** The jobs that are yet to be done. */
  size(): Promise<number> {
    return this.#store.call(() => this.bull.getJobCountByTypes('waiting', 'active', 'delayed'));
  }

  /** All the jobs in a state, or in any. */
  async list(state?: 'delayed'): Promise<{ id: string; data: Data }[]> {
    const jobs = await this.#store.call(() => this.bull.getJobs(state));
    return jobs.map((job: Job<Data>) => ({ id: job.id ?? '', data: job.data }));
  }

  /** False if a worker has it. */
  async remove(jobId: string): Promise<boolean> {
    return (await this.#store.call(() => this.bull.remove(jobId))) === 1;
  }

  feed(sizeOf: (data: Data) => number): JobFeed<Data> {
    return new JobFeed(this.bull.name, sizeOf, this.#store, this.#log);
  }
}

export interface QueueWatcher {
  opened(queue: Queue): void;
  closed(name: string): void;
}

export class Queues {
  readonly resolve: JobQueue<ResolveJob>;
  readonly receipts: JobQueue<ReceiptJob>;
  readonly failed: JobQueue<FailedJob>;
  readonly #store: Store;
  readonly #log: Logger;
  /** By the name of the queue. */
  readonly #links = new Map<string, JobQueue<DeliveryJob>>();
  readonly #others = new Map<string, JobQueue<unknown>>();
  #watcher?: QueueWatcher;

  constructor(store: Store, log: Logger) {
    this.#store = store;
    this.#log = log;
    this.resolve = new JobQueue('resolve', store, log);
    this.receipts = new JobQueue('receipts', store, log);
    this.failed = new JobQueue('failed', store, log);
  }

  /** A configured link has a second queue, so that what is urgent waits behind no backlog. */
  link(link: string, priority?: 'high'): JobQueue<DeliveryJob> {
    const name = `${priority && isConfiguredLink(link) ? 'urgent' : 'link'}.${link}`;
    const known = this.#links.get(name);
    if (known) return known;
    const queue = new JobQueue<DeliveryJob>(name, this.#store, this.#log);
    this.#links.set(name, queue);
    this.#watcher?.opened(queue.bull);
    return queue;
  }

  /** The queues of a link, the urgent one last. */
  of(link: string): JobQueue<DeliveryJob>[] {
    return [...new Set([this.link(link), this.link(link, 'high')])];
  }

  /** A queue that is not the pipeline's own, to be shown and closed with the rest. */
  other<Data>(name: string): JobQueue<Data> {
    const known = this.#others.get(name);
    const queue = known ?? new JobQueue(name, this.#store, this.#log);
    this.#others.set(name, queue);
    if (!known) this.#watcher?.opened(queue.bull);
    return queue as JobQueue<Data>;
  }

  others(): Queue[] {
    return [...this.#others.values()].map(({ bull }) => bull);
  }

  /** Closes one of those. Its jobs, if it has any, stay. */
  async drop(name: string): Promise<void> {
    const queue = this.#others.get(name);
    this.#others.delete(name);
    this.#watcher?.closed(name);
    await queue?.bull.close();
  }

  /** Hears of each queue that is opened or closed from now on. */
  watch(watcher: QueueWatcher): void {
    this.#watcher = watcher;
  }

  async hasActiveJobs(link: string): Promise<boolean> {
    const counts = await this.#store.call(() =>
      Promise.all(this.of(link).map(({ bull }) => bull.getActiveCount())),
    );
    return counts.some((count) => count > 0);
  }

  async countJobs(link: string): Promise<number> {
    const counts = await Promise.all(this.of(link).map((queue) => queue.size()));
    return counts.reduce((sum, count) => sum + count);
  }

  /** Puts those of the messages that wait for a link in its queue, in order. */
  async dispatch(messages: Message[]): Promise<void> {
    const waiting = messages.filter(({ status, delivery }) => status === 'queued' && delivery);
    const adding = [...groupBy(waiting, (message) => this.#queueFor(message))].map(
      async ([queue, group]) => {
        for (const part of chunks(group, MESSAGES_PER_DELIVERY_JOB))
          await queue.add('batch', { ids: part.map(({ id }) => id), attempts: 0 });
      },
    );
    await Promise.all(adding);
  }

  /** A message that must be tried again gets a job of its own, where an operator can see it. */
  scheduleRetry(message: Message): Promise<void> {
    const { id, attempts, revision, retryAt = 0 } = message;
    const options = { jobId: `${id}-${revision}`, delay: Math.max(retryAt - Date.now(), 0) };
    return this.#queueFor(message).add('retry', { ids: [id], attempts }, options);
  }

  /** Has the resolver look at a message again, to send it on to the recipient's next device. */
  scheduleFallback({ id }: Message, at: number): Promise<void> {
    const options = { jobId: `fallback-${id}-${at}`, delay: Math.max(at - Date.now(), 0) };
    return this.resolve.add('fallback', { fallback: id }, options);
  }

  all(): Queue[] {
    return [
      this.resolve,
      ...this.#links.values(),
      ...this.#others.values(),
      this.receipts,
      this.failed,
    ].map(({ bull }) => bull);
  }

  async close(): Promise<void> {
    await Promise.all(this.all().map((queue) => queue.close()));
  }

  #queueFor({ delivery, envelope }: Message): JobQueue<DeliveryJob> {
    return this.link(delivery?.link ?? '', envelope.priority);
  }
}
