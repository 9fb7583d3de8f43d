import { describeError, GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { within } from '../core/pending.ts';
import type { Ask, Logger } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import { parseStored, type Store } from '../store/store.ts';

const SUBSCRIBE_PATIENCE_MS = 3000;

type Letter =
  | { kind: 'nudge' }
  | { kind: 'question'; id: string; from: string; topic: string; json: string }
  | { kind: 'answer'; id: string; json: string }
  | { kind: 'failure'; id: string; cause: string };

interface Awaited {
  node: string;
  resolve: (json: string) => void;
  fail: (cause: string) => void;
}

/** Letters between nodes, over a channel for each. Redis keeps none, so any may be lost. */
export class Post {
  readonly #store: Store;
  readonly #self: string;
  readonly #log: Logger;
  readonly #answerers = new Map<string, (json: string) => Promise<string>>();
  readonly #awaited = new Map<string, Awaited>();
  #disconnect?: () => void;

  constructor(store: Store, self: string, log: Logger) {
    this.#store = store;
    this.#self = self;
    this.#log = log;
  }

  async open(onNudge: () => void): Promise<void> {
    const subscriber = this.#store.duplicate();
    this.#disconnect = () => subscriber.disconnect();
    subscriber.on('error', this.#lost);
    subscriber.on('message', (_: string, text: string) => {
      this.#receive(text, onNudge).catch(this.#lost);
    });
    const subscribing = subscriber.subscribe(keys.node(this.#self)).catch((error: unknown) => {
      const advice = `Let the Redis user subscribe and publish to ${keys.node('*')}`;
      this.#log.warn({ cause: describeError(error) }, `Other nodes cannot ask this one. ${advice}`);
    });
    await within(SUBSCRIBE_PATIENCE_MS, subscribing);
  }

  close(): void {
    this.#disconnect?.();
    for (const { fail } of this.#awaited.values()) fail('this node is stopping');
  }

  /** Has a node beat now. */
  nudge(node: string): void {
    this.#send(node, { kind: 'nudge' }).catch(this.#lost);
  }

  exchange<Question, Answer>(
    topic: string,
    answer: (question: Question) => Promise<Answer>,
  ): Ask<Question, Answer> {
    this.#answerers.set(topic, async (json) => JSON.stringify(await answer(parseStored(json))));
    return async (node, question, patienceMs) =>
      parseStored(await this.#ask(node, topic, JSON.stringify(question), patienceMs));
  }

  /** Ends the wait for a node that has died or started anew. */
  giveUpOn(node: string): void {
    for (const awaited of this.#awaited.values())
      if (awaited.node === node) awaited.fail('it has stopped');
  }

  async #ask(node: string, topic: string, json: string, patienceMs: number): Promise<string> {
    const id = randomToken(16);
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<string>((resolve, reject) => {
        const fail = (cause: string) =>
          reject(new GatewayError('unavailable', `The node ${node} did not answer: ${cause}`));
        this.#awaited.set(id, { node, resolve, fail });
        timer = setTimeout(fail, patienceMs, 'its time is up');
        this.#send(node, { kind: 'question', id, from: this.#self, topic, json }).catch(reject);
      });
    } finally {
      clearTimeout(timer);
      this.#awaited.delete(id);
    }
  }

  async #receive(text: string, onNudge: () => void): Promise<void> {
    const letter = parseStored<Letter>(text);
    if (letter.kind === 'nudge') onNudge();
    else if (letter.kind === 'answer') this.#awaited.get(letter.id)?.resolve(letter.json);
    else if (letter.kind === 'failure') this.#awaited.get(letter.id)?.fail(letter.cause);
    else await this.#send(letter.from, await this.#answer(letter));
  }

  async #answer({ id, topic, json }: Extract<Letter, { kind: 'question' }>): Promise<Letter> {
    const answerer = this.#answerers.get(topic);
    if (!answerer) return { kind: 'failure', id, cause: `it does not know ${topic}` };
    try {
      return { kind: 'answer', id, json: await answerer(json) };
    } catch (error) {
      return { kind: 'failure', id, cause: describeError(error) };
    }
  }

  async #send(node: string, letter: Letter): Promise<void> {
    await this.#store.call((redis) => redis.publish(keys.node(node), JSON.stringify(letter)));
  }

  readonly #lost = (error: unknown): void => {
    this.#log.debug({ cause: describeError(error) }, 'A letter between nodes may be lost');
  };
}
