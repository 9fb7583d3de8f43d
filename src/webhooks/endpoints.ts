import { Slots } from '../core/slots.ts';
import { hash32 } from '../core/text.ts';
import { chunks, groupBy } from '../pipeline/group-by.ts';
import type { JobQueue, Queues } from '../pipeline/queues.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import type { Store } from '../store/store.ts';
import type { Call } from './call.ts';
import { type CallJob, Endpoint, type EndpointParts } from './endpoint.ts';

const deleteEmptyQueue = loadScript(import.meta.url, 'delete-empty-queue.lua');

const CALLS_PER_JOB = 50;

/** An endpoint costs a connection to Redis, and is closed once it has had no call for this long. */
const IDLE_MS = 60_000;

/** The callbacks of one account that have a queue each. Any further ones share one. */
const CALLBACK_QUEUES = 20;

/** The names of the queues that are in use, by when each last got a call. */
const IN_USE = `${keys.webhooks}queues`;

interface EndpointsParts extends Omit<EndpointParts, 'queue'> {
  store: Store;
  queues: Queues;
}

/** The queue of each endpoint that has calls to make, and the worker on it. */
export class Endpoints {
  readonly #parts: EndpointsParts;
  /** Every queue in use. It has a worker only while this node is the one that calls. */
  readonly #running = new Map<string, Endpoint | undefined>();
  readonly #turn = new Slots(1);
  #isWorking = false;

  constructor(parts: EndpointsParts) {
    this.#parts = parts;
  }

  start(): void {
    this.#isWorking = true;
    for (const name of this.#running.keys()) this.#run(name);
  }

  async add(calls: Call[]): Promise<void> {
    const adding = [...groupBy(calls, (call) => this.#nameOf(call))].map(async ([name, group]) => {
      // Before the job, so that no queue with a job is ever missing from the list.
      await this.#parts.store.call((redis) => redis.zadd(IN_USE, Date.now(), name));
      this.#run(name);
      const queue = this.#queue(name);
      await Promise.all(
        [...chunks(group, CALLS_PER_JOB)].map((some) =>
          queue.addBatch('batch', { calls: some }, some.length),
        ),
      );
    });
    await Promise.all(adding);
  }

  /** Jobs that wait for a subscription's endpoint. */
  async backlogOf(subscription: string): Promise<number> {
    const name = `webhook.${subscription}`;
    return this.#running.has(name) ? this.#queue(name).size() : 0;
  }

  /** Starts workers for what other nodes or an earlier run have queued, and closes the idle. */
  tend(): Promise<void> {
    return this.#turn.run(async () => {
      const { store } = this.#parts;
      const known = [...this.#running.keys()];
      const [names, idle] = await store.call((redis) =>
        Promise.all([
          redis.zrange(IN_USE, '0', '-1'),
          redis.zrangebyscore(IN_USE, 0, Date.now() - IDLE_MS),
        ]),
      );
      for (const name of names) this.#run(name);
      for (const name of this.#isWorking ? idle : []) await this.#release(name);
      const inUse = new Set(names);
      await Promise.all(known.filter((name) => !inUse.has(name)).map((name) => this.#close(name)));
    });
  }

  /** Takes calls out of the queues, except those that are being made. */
  async forget(isGone: (call: Call) => boolean): Promise<void> {
    const { store } = this.#parts;
    const names = await store.call((redis) => redis.zrange(IN_USE, '0', '-1'));
    for (const queue of names.map((name) => this.#queue(name))) {
      for (const state of ['waiting', 'delayed'] as const) {
        for (const { id, data } of await queue.peek(state, 0, 0)) {
          if (!data.calls.some(isGone)) continue;
          const calls = data.calls.filter((call) => !isGone(call));
          // In place, so that the other calls keep their turn.
          if (calls.length === 0) await queue.remove(id);
          else await store.call(async () => (await queue.bull.getJob(id))?.updateData({ calls }));
        }
      }
    }
  }

  stop(): Promise<void> {
    this.#isWorking = false;
    return this.#turn.run(async () => {
      const endpoints = [...this.#running.values()];
      for (const name of this.#running.keys()) this.#running.set(name, undefined);
      await Promise.all(endpoints.flatMap((endpoint) => endpoint?.stop() ?? []));
    });
  }

  #queue(name: string): JobQueue<CallJob> {
    return this.#parts.queues.other<CallJob>(name);
  }

  #run(name: string): void {
    if (this.#running.get(name)) return;
    const queue = this.#queue(name);
    this.#running.set(name, this.#isWorking ? new Endpoint({ ...this.#parts, queue }) : undefined);
  }

  async #release(name: string): Promise<void> {
    const { store } = this.#parts;
    const isEmpty = async () => (await this.#queue(name).size()) === 0;
    if (await isEmpty()) await store.call((redis) => redis.zrem(IN_USE, name));
    // Also if a call came between the two steps above.
    if (!(await isEmpty())) await store.call((redis) => redis.zadd(IN_USE, Date.now(), name));
  }

  async #close(name: string): Promise<void> {
    const endpoint = this.#running.get(name);
    this.#running.delete(name);
    const prefix = this.#queue(name).bull.toKey('');
    await endpoint?.stop();
    // A call that came meanwhile has opened it again.
    if (this.#running.has(name)) return;
    await this.#parts.queues.drop(name);
    if (endpoint) await this.#parts.store.run(deleteEmptyQueue, prefix, []);
  }

  /** Callbacks go by their host and the start of their path, since the rest names one message. */
  #nameOf({ to, account }: Call): string {
    if ('subscription' in to) return `webhook.${to.subscription}`;
    const shared = `callbacks.${account}`;
    const [place = ''] = /^[^/]*\/\/[^/?#]*(\/[^/?#]*)?/.exec(to.callback.url) ?? [];
    const own = `${shared}.${hash32(place).toString(36)}`;
    if (this.#running.has(own)) return own;
    const count = [...this.#running.keys()].filter((name) => name.startsWith(`${shared}.`)).length;
    if (count >= CALLBACK_QUEUES) return shared;
    this.#run(own);
    return own;
  }
}
