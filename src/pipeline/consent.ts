import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import { type Keyword, keywordOf } from '../core/consent.ts';
import type { Identity } from '../core/identity.ts';
import type { Message } from '../core/message.ts';
import type { Page, PageRequest } from '../core/page.ts';
import type { Nodes } from '../nodes/nodes.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { Batcher } from './batcher.ts';

/** An opt-in is remembered for as long as a job with an older STOP could run again. */
const OPT_IN_KEPT_MS = 7 * 86_400_000;

interface Kinds {
  choice: { isOut: boolean; at: number };
}

export interface OptOut {
  number: string;
  at: number;
}

/** A keyword that has been acted on. */
export type Heard = Exclude<Keyword, 'yes'>;

/** The phones that have opted out. */
export class Consent {
  readonly #records: Records<Kinds>;
  readonly #tell: (choice: [Identity, boolean]) => void;
  readonly #recent = new LRUCache<Identity, boolean>({ ...atMost(10_000), ttl: 60_000 });
  readonly #questions = new Batcher((numbers: Identity[]) => this.haveOptedOut(numbers));

  constructor(store: Store, nodes: Nodes) {
    this.#tell = nodes.topic<[Identity, boolean]>('consent', ([number, isOut]) => {
      this.#recent.set(number, isOut);
    });
    this.#records = new Records(store, keys.consent);
  }

  /** Answers come in the order of the calls. */
  async hasOptedOut(number: Identity): Promise<boolean> {
    return (await this.#questions.add(number)).get(number) ?? false;
  }

  async haveOptedOut(numbers: Identity[]): Promise<Map<Identity, boolean>> {
    const records = this.#records.snapshot();
    await records.load('choice', numbers);
    return new Map(numbers.map((each) => [each, records.get('choice', each)?.isOut ?? false]));
  }

  /** What any node has heard in the last minute, for those who cannot wait for the store. */
  hasJustOptedOut(number: Identity): boolean {
    return this.#recent.get(number) ?? false;
  }

  /** Acts on the keywords among messages to `numbers`. Safe to repeat. */
  async hear(messages: Message[], numbers: readonly string[]): Promise<Map<Message, Heard>> {
    const said = messages.flatMap((message) => {
      const { channel, from, to, text, verified, headless } = message.envelope;
      const isFromPhone = (channel === 'sms' || channel === 'mms') && verified && !headless;
      const keyword = isFromPhone && numbers.includes(to) ? keywordOf(text) : undefined;
      return keyword && from?.startsWith('tel:') ? [{ message, from, keyword }] : [];
    });
    if (said.length === 0) return new Map();
    return this.#records.transact(async (records) => {
      const heard = new Map<Message, Heard>();
      for (const { message, from, keyword } of said) {
        const at = message.acceptedAt;
        const last = await records.fetch('choice', from);
        if (keyword === 'yes' && !last?.isOut && last?.at !== at) continue;
        heard.set(message, keyword === 'yes' ? 'start' : keyword);
        if (keyword !== 'help' && at >= (last?.at ?? 0))
          this.#choose(records, from, keyword === 'stop', at);
      }
      return heard;
    });
  }

  /** For an operator, who has heard of the wish in another way. */
  set(number: Identity, isOut: boolean): Promise<void> {
    return this.#records.transact(async (records) => {
      const last = await records.fetch('choice', number);
      if (isOut !== (last?.isOut ?? false)) this.#choose(records, number, isOut, Date.now());
    });
  }

  /** An opt-out stays, or the phone could be written to again. */
  forget(numbers: Identity[]): Promise<void> {
    return this.#records.transact(async (records) => {
      for (const number of numbers) {
        const last = await records.fetch('choice', number);
        if (last && !last.isOut) records.set('choice', number, undefined);
      }
    });
  }

  async list(request: PageRequest): Promise<Page<OptOut>> {
    const records = this.#records.snapshot();
    const { items: numbers, next } = await records.page('choice', request);
    const items = numbers.map((number) => ({ number, at: records.get('choice', number)?.at ?? 0 }));
    return { items, next };
  }

  #choose(records: Transaction<Kinds>, number: Identity, isOut: boolean, at: number): void {
    records.set('choice', number, { isOut, at }, isOut ? undefined : OPT_IN_KEPT_MS);
    records.setIndexed(number, isOut);
    this.#tell([number, isOut]);
    this.#recent.set(number, isOut);
  }
}
