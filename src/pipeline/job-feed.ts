import { randomUUID } from 'node:crypto';
import { type Job, type JobJson, UnrecoverableError, Worker } from 'bullmq';
import { describeError, errorField } from '../core/errors.ts';
import { pause, Pending, within } from '../core/pending.ts';
import type { Logger } from '../core/ports.ts';
import { UnderWay } from '../core/under-way.ts';
import { keys } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import { LARGEST_BATCH } from './batcher.ts';

/** With BullMQ's defaults, the jobs of a crashed worker would lie idle for 30 s or more. */
export const STALL_SETTINGS = {
  lockDuration: 6000,
  stalledInterval: 1000,
  // A stall is the worker's fault. It must never fail the job.
  maxStalledCount: Number.MAX_SAFE_INTEGER,
};

const MOST_JOBS_AT_ONCE = 64;
const RETRY_MS = 250;
export const CLOSE_PATIENCE_MS = 2000;

/**
 * After the process has slept, BullMQ connects a waiting worker anew, even one that is closed
 * meanwhile. That connection would keep the process alive, so it is ended once `fetching` is over.
 */
export async function closeWorker(
  worker: Pick<Worker, 'close' | 'getBackend'>,
  fetching: Promise<unknown>,
): Promise<void> {
  await worker.close(true);
  void Promise.allSettled([fetching.then(() => worker.getBackend().disconnectBlocking(false))]);
}

export interface Lease<Data> {
  data: Data;
  /** Removes the job. A lease that is never completed gives its job back. */
  complete(): void;
  /** Keeps the job among the queue's failed ones, where an operator can retry it. */
  fail(reason: string): void;
}

/** The dashboard shows an error's stack, and this one's would only be in the way. */
export function failure(reason: string): UnrecoverableError {
  return Object.assign(new UnrecoverableError(reason), { stack: reason });
}

/** BullMQ parses a job's data after it has locked the job, which would then stall for ever. */
class TolerantWorker<Data> extends Worker<Data> {
  protected override createJob(json: JobJson, id: string): Job<Data> {
    try {
      return super.createJob(json, id);
    } catch {
      return super.createJob({ ...json, data: JSON.stringify({ unreadable: json.data }) }, id);
    }
  }
}

/**
 * Takes a queue's jobs in order, several at a time when there is a backlog. BullMQ's own loop
 * would run them either one by one, each paying for its own writes, or in no certain order.
 */
export class JobFeed<Data> {
  readonly #worker: Worker<Data>;
  readonly #sizeOf: (data: Data) => number;
  readonly #store: Store;
  readonly #log: Logger;
  readonly #token = randomUUID();
  readonly #held = new UnderWay<string | undefined, Job<Data>>();
  readonly #calls = new Pending();
  readonly #closing = new AbortController();
  readonly #renewal: NodeJS.Timeout;
  /** How many jobs to ask for next. At 0 the queue was empty, and the feed waits for one. */
  #reach = 1;

  /** `sizeOf` counts the items of a job, so that the feed takes about one batch of them at a time. */
  constructor(queue: string, sizeOf: (data: Data) => number, store: Store, log: Logger) {
    this.#sizeOf = sizeOf;
    this.#store = store;
    this.#log = log;
    const options = { connection: store.patient, prefix: keys.queue(queue), ...STALL_SETTINGS };
    this.#worker = new TolerantWorker<Data>(queue, null, options);
    this.#worker.on('error', this.#report);
    this.#worker.startStalledCheckTimer().catch(this.#report);
    this.#renewal = setInterval(() => this.#renewLocks(), STALL_SETTINGS.lockDuration / 4);
  }

  /** The next jobs. It may give none, and gives none once the feed is closing. */
  async take(): Promise<Lease<Data>[]> {
    const { signal } = this.#closing;
    if (signal.aborted) return [];
    const block = this.#reach === 0;
    const asked = Math.max(this.#reach, 1);
    const fetching = Promise.all(Array.from({ length: asked }, () => this.#fetch(block)));
    const fetched = (await this.#calls.track(fetching)).filter((job) => job !== undefined);
    const jobs = fetched.filter((job) => this.#admit(job));
    const items = jobs.reduce((sum, job) => sum + this.#sizeOf(job.data), 0);
    const enough = Math.ceil((LARGEST_BATCH * jobs.length) / Math.max(items, 1));
    this.#reach = Math.min(
      jobs.length === asked ? asked * 2 : jobs.length,
      enough,
      MOST_JOBS_AT_ONCE,
    );
    const replicated = this.#store.handOver();
    return jobs.map((job) => ({
      data: job.data,
      complete: () => this.#complete(job, replicated),
      fail: (reason) => this.#fail(job, reason),
    }));
  }

  /** Ends a `take` that is waiting for jobs. */
  async interrupt(): Promise<void> {
    this.#closing.abort();
    await within(
      CLOSE_PATIENCE_MS,
      this.#worker.getBackend().disconnectBlocking(true).catch(this.#report),
    );
  }

  /** Puts unfinished jobs back at the head of the queue. Without Redis, their locks lapse. */
  async close(): Promise<void> {
    clearInterval(this.#renewal);
    const giveBack = async () => {
      await this.#calls.settled();
      // One connection keeps the order of the calls.
      const returning = this.#held
        .values()
        .reverse()
        .map((job) => job.moveToWait(this.#token));
      await Promise.all(returning.map((each) => each.catch(this.#report)));
    };
    await within(CLOSE_PATIENCE_MS, giveBack());
    await closeWorker(this.#worker, this.#calls.settled());
  }

  /** Fails a job that is not to be worked on. */
  #admit(job: Job<Data>): boolean {
    // BullMQ can only fail a job that runs. Any later run of one that was set aside is a retry.
    const fault = job.attemptsMade === 0 ? errorField(job.data, 'fault') : undefined;
    if (typeof fault === 'string') this.#fail(job, fault);
    else if (!this.#isReadable(job.data)) this.#fail(job, 'Its data cannot be read');
    return this.#held.has(job.id);
  }

  #isReadable(data: Data): boolean {
    try {
      return Number.isInteger(this.#sizeOf(data));
    } catch {
      return false;
    }
  }

  #fail(job: Job<Data>, reason: string): void {
    if (!this.#release(job)) return;
    this.#log.error({ queue: this.#worker.name, job: job.id, reason }, 'A job has failed');
    const failing = async () => {
      // Data that is no JSON would break every listing of the queue.
      await job.updateData(job.data);
      await job.moveToFailed(failure(reason), this.#token, false);
    };
    this.#calls.track(failing()).catch(this.#report);
  }

  async #fetch(block: boolean): Promise<Job<Data> | undefined> {
    try {
      // Typed as always a job, but undefined when the queue is empty.
      const job = (await this.#worker.getNextJob(this.#token, { block })) as Job<Data> | undefined;
      if (job) this.#held.set(job.id, job);
      return job;
    } catch (error) {
      this.#report(error);
      await pause(RETRY_MS, this.#closing.signal);
      return undefined;
    }
  }

  /** If this fails, the job stalls and runs again, which every job allows. */
  #complete(job: Job<Data>, replicated?: () => Promise<void>): void {
    if (!this.#release(job)) return;
    const remove = () => job.moveToCompleted(null, this.#token, false);
    this.#calls.track(replicated ? replicated().then(remove) : remove()).catch(this.#report);
  }

  /** False if it was not held, or has stalled and been taken again. */
  #release(job: Job<Data>): boolean {
    return this.#held.get(job.id) === job && this.#held.delete(job.id);
  }

  #renewLocks(): void {
    const ids = this.#held.values().flatMap((job) => job.id ?? []);
    if (ids.length === 0) return;
    const tokens = ids.map(() => this.#token);
    this.#worker.extendJobLocks(ids, tokens, STALL_SETTINGS.lockDuration).catch(this.#report);
  }

  readonly #report = (error: unknown): void => {
    this.#log.debug({ queue: this.#worker.name, cause: describeError(error) }, 'Queue error');
  };
}
