/** The sync rules between devices. */
import type { Book } from '../book/book.ts';
import { type Contact, type Device, deviceById, uniqueCategories } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { newId } from '../core/id.ts';
import type { Identity } from '../core/identity.ts';
import type { Page, PageRequest } from '../core/page.ts';
import type { Direction } from '../core/sync-view.ts';
import { keys } from '../store/keys.ts';
import { Records, type Transaction } from '../store/records.ts';
import type { Store } from '../store/store.ts';
import { isAmong, type Policy, policyUri } from './policy.ts';

const MOST_RULES_FROM_A_DEVICE = 1000;
const AT_ONCE = 200;

/** A device keeps both for life, and its identity leads to its contact after any merge or split. */
type End = Pick<Device, 'id' | 'identity'>;

export interface Terms {
  direction: Direction;
  policy: Policy;
}

interface StoredRule extends Terms {
  id: string;
  from: End;
  to: End;
}

export interface Owned {
  contact: Contact;
  device: Device;
}

export interface Rule extends Terms {
  id: string;
  from: Owned;
  to: Owned;
}

export type NewRule = Omit<Rule, 'id'>;

type RuleRecords = Transaction<{ rule: StoredRule }>;

/** An index entry is one of these and a rule's id. */
const terms = {
  all: 'a:\0',
  identity: (identity: Identity) => `i:${identity}\0`,
  device: (id: string) => `d:${id}\0`,
};

export class Rules {
  readonly #records: Records<{ rule: StoredRule }>;
  readonly #book: Book;
  readonly #onUnused: (device: string) => Promise<void>;

  /** `onUnused` is told of each device that has lost its last rule. */
  constructor(store: Store, book: Book, onUnused: (device: string) => Promise<void>) {
    this.#records = new Records(store, keys.syncRules);
    this.#book = book;
    this.#onUnused = onUnused;
    book.watch({
      removing: async (id) => {
        const [contact] = await book.reader().byIds([id]);
        for (const rule of await this.ofIdentities(contact?.identities ?? []))
          await this.remove(rule.id);
      },
      renamedCategory: (name, newName) => this.#renameCategory(name, newName),
    });
  }

  /** A rule that is there already is not added again. */
  async add(rule: NewRule): Promise<{ rule: Rule; isNew: boolean }> {
    const [from, to] = [endOf(rule.from), endOf(rule.to)];
    if (from.id === to.id)
      throw new GatewayError('invalid_request', 'A rule joins two different devices');
    return this.#records.transact(async (records) => {
      const others = await rulesFrom(records, from.id);
      const twin = others.find((other) => isSame(other, rule));
      if (twin) return { rule: { ...rule, id: twin.id }, isNew: false };
      if (others.length >= MOST_RULES_FROM_A_DEVICE) {
        const message = `At most ${MOST_RULES_FROM_A_DEVICE} rules start from one device`;
        throw new GatewayError('too_large', message);
      }
      const stored = { ...rule, id: newId(Date.now()), from, to };
      records.set('rule', stored.id, stored);
      for (const entry of entriesOf(stored)) records.setIndexed(entry, true);
      return { rule: { ...rule, id: stored.id }, isNew: true };
    });
  }

  async has(rule: NewRule): Promise<boolean> {
    const others = await rulesFrom(this.#records.snapshot(), rule.from.device.id);
    return others.some((other) => isSame(other, rule));
  }

  async find(id: string): Promise<Rule | undefined> {
    const stored = await this.#records.snapshot().fetch('rule', id);
    return stored && (await this.#live([stored]))[0];
  }

  async change(id: string, change: (terms: Terms) => Partial<Terms>): Promise<void> {
    await this.#records.transact(async (records) => {
      const before = await records.fetch('rule', id);
      if (!before) return;
      const { direction = before.direction, policy = before.policy } = change(before);
      records.set('rule', id, { ...before, direction, policy });
    });
  }

  async remove(id: string): Promise<void> {
    const ends = await this.#records.transact(async (records) => {
      const rule = await records.fetch('rule', id);
      if (!rule) return [];
      records.set('rule', id, undefined);
      for (const entry of entriesOf(rule)) records.setIndexed(entry, false);
      return [rule.from, rule.to];
    });
    for (const end of ends)
      if ((await this.#records.snapshot().count(terms.device(end.id))) === 0)
        await this.#onUnused(end.id);
  }

  /** Oldest first. */
  async list({ limit, cursor }: PageRequest): Promise<Page<Rule>> {
    const found = await pageUnder(this.#records.snapshot(), terms.all, { limit, cursor });
    return { items: await this.#live(found.items), next: found.next };
  }

  async *all(): AsyncGenerator<Rule> {
    let cursor: string | undefined;
    do {
      const { items, next } = await this.list({ limit: AT_ONCE, cursor });
      yield* items;
      cursor = next ?? undefined;
    } while (cursor !== undefined);
  }

  /** Those with an end at one of the identities, oldest first. */
  async ofIdentities(identities: Identity[]): Promise<Rule[]> {
    const records = this.#records.snapshot();
    const found = await Promise.all(
      identities.map((one) => allUnder(records, terms.identity(one))),
    );
    return this.#live([...new Set(found.flat())].sort((a, b) => (a.id < b.id ? -1 : 1)));
  }

  async ofDevice(id: string): Promise<Rule[]> {
    return this.#live(await allUnder(this.#records.snapshot(), terms.device(id)));
  }

  /** A rule whose device has gone is removed when it is next read. */
  async #live(stored: StoredRule[]): Promise<Rule[]> {
    const reader = this.#book.reader();
    await reader.preload(
      'identity',
      stored.flatMap(({ from, to }) => [from.identity, to.identity]),
    );
    const rules: Rule[] = [];
    for (const each of stored) {
      // The first look may fall in the middle of a merge; one within a transaction cannot.
      const rule =
        (await withOwners(each, reader)) ??
        (await this.#book.transact(({ records }) => withOwners(each, records)));
      if (rule) rules.push(rule);
      else await this.remove(each.id);
    }
    return rules;
  }

  /** A policy that loses its last category keeps an empty list, and so shares nobody. */
  async #renameCategory(name: string, newName?: string): Promise<void> {
    const renamed = ({ policy }: Terms) => {
      const names = policy.categories?.flatMap((each) =>
        isAmong(each, [name]) ? (newName ?? []) : each,
      );
      return { policy: { ...policy, categories: names && (uniqueCategories(names) ?? []) } };
    };
    for await (const { id, policy } of this.all())
      if (isAmong(name, policy.categories ?? [])) await this.change(id, renamed);
  }
}

async function withOwners(
  rule: StoredRule,
  reader: ReturnType<Book['reader']>,
): Promise<Rule | undefined> {
  const locate = async ({ id, identity }: End) => {
    const contact = await reader.byIdentity(identity);
    const device = contact && deviceById(contact, id);
    return device && { contact, device };
  };
  const [from, to] = [await locate(rule.from), await locate(rule.to)];
  return from && to && { ...rule, from, to };
}

function endOf({ device: { id, identity } }: Owned): End {
  return { id, identity };
}

function isSame(stored: StoredRule, { to, direction, policy }: NewRule): boolean {
  if (stored.to.id !== to.device.id || stored.direction !== direction) return false;
  return policyUri(stored.policy) === policyUri(policy);
}

function entriesOf({ id, from, to }: StoredRule): string[] {
  const ends = [from, to].flatMap((end) => [terms.identity(end.identity), terms.device(end.id)]);
  return [terms.all, ...ends].map((term) => term + id);
}

async function rulesFrom(records: RuleRecords, device: string): Promise<StoredRule[]> {
  return (await allUnder(records, terms.device(device))).filter(({ from }) => from.id === device);
}

async function pageUnder(
  records: RuleRecords,
  term: string,
  { limit, cursor = '' }: PageRequest,
): Promise<Page<StoredRule>> {
  const entries = await records.range(term, limit + 1, term + cursor);
  const ids = entries.slice(0, limit).map((entry) => entry.slice(term.length));
  await records.load('rule', ids);
  const items = ids.flatMap((id) => records.get('rule', id) ?? []);
  return { items, next: entries.length > limit ? (ids.at(-1) ?? null) : null };
}

async function allUnder(records: RuleRecords, term: string): Promise<StoredRule[]> {
  const rules: StoredRule[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const page: Page<StoredRule> = await pageUnder(records, term, { limit: AT_ONCE, cursor });
    rules.push(...page.items);
    cursor = page.next;
  }
  return rules;
}
