import { channelOf } from '../../core/identity.ts';
import { limits } from '../../core/limits.ts';
import { dayOf } from '../../core/time.ts';
import type { UsageRow } from '../../core/usage.ts';
import { CounterWriter } from '../../store/counter-writer.ts';
import { keys } from '../../store/keys.ts';
import { loadScript } from '../../store/script.ts';
import type { Store } from '../../store/store.ts';
import type { Revision } from '../history/stored.ts';

const addUsage = loadScript(import.meta.url, 'add-usage.lua');

const DAY_MS = 86_400_000;

/** What has left, by day, account and link. It is counted in memory and stored by `flush`. */
export class Usage {
  readonly #store: Store;
  /** By day, account, link and unit, with a space between. No name holds one. */
  readonly #unstored = new Map<string, number>();
  readonly #writer: CounterWriter;

  constructor(store: Store) {
    this.#store = store;
    this.#writer = new CounterWriter(store, addUsage, keys.usage);
  }

  count(revisions: Revision[]): void {
    let today: string | undefined;
    for (const { before, after } of revisions) {
      const { delivery, envelope, steps } = after;
      const sent = steps.findLast((step, i) => i >= before.steps.length && step.type === 'sent');
      if (!sent || !delivery) continue;
      const account = envelope.origin.kind === 'account' ? envelope.origin.name : '';
      const row = `${(today ??= dayOf(sent.at))} ${account} ${delivery.link}`;
      this.#add(`${row} messages`, 1);
      if ((delivery.channel ?? channelOf(delivery.to)) === 'sms')
        this.#add(`${row} segments`, after.peerIds.length);
    }
  }

  flush(): Promise<void> {
    return this.#writer.flush(() => {
      if (this.#unstored.size === 0) return [];
      const counters = [...this.#unstored].flatMap(([name, amount]) => [
        name.slice(0, 10),
        name.slice(11),
        amount,
      ]);
      this.#unstored.clear();
      return [limits.usageDays * 86_400, ...counters];
    });
  }

  /** From one day to another, both included, in order of day, account and link. */
  async read(from: string, to: string): Promise<UsageRow[]> {
    await this.flush();
    const now = Date.now();
    const days = Array.from({ length: limits.usageDays }, (_, ago) => dayOf(now - ago * DAY_MS))
      .filter((day) => day >= from && day <= to)
      .reverse();
    const stored = await this.#store.call((redis) =>
      Promise.all(days.map((day) => redis.hgetall(`${keys.usage}day:${day}`))),
    );
    return days.flatMap((day, i) => rowsOf(day, stored[i] ?? {}));
  }

  #add(name: string, amount: number): void {
    this.#unstored.set(name, (this.#unstored.get(name) ?? 0) + amount);
  }
}

function rowsOf(day: string, counters: Partial<Record<string, string>>): UsageRow[] {
  const fields = Object.keys(counters).filter((field) => field.endsWith(' messages'));
  return fields.sort().map((field) => {
    const [account = '', link = ''] = field.split(' ');
    const [messages, segments] = [counters[field], counters[`${account} ${link} segments`] ?? 0];
    return { day, account, link, messages: Number(messages), segments: Number(segments) };
  });
}
