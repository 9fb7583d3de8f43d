import { describeError, isTemporary } from '../core/errors.ts';
import { type NodeView, type Role, ROLES } from '../core/node-view.ts';
import { repeat } from '../core/pending.ts';
import type { Ask, Logger, Peers } from '../core/ports.ts';
import { Slots } from '../core/slots.ts';
import { parseStored, type Store } from '../store/store.ts';
import { type Duty, Lease } from './lease.ts';
import { Post } from './post.ts';
import { type LinkReport, type News, type Report, type Roster, sendBeat } from './roster.ts';

const BEAT_MS = 1000;
const LEASE_MS = 6000;

/** A node stops sending this long before another may start. */
const MARGIN_MS = 1000;

interface NodeParts {
  store: Store;
  id: string;
  roles: Role[];
  /** False on the private Redis, where there is no other node and nothing needs to be agreed. */
  isShared: boolean;
  log: Logger;
}

/** This node among those on its store: who lives, who holds which lease, and what they tell. */
export class Nodes implements Peers {
  readonly self: string;
  readonly isShared: boolean;
  /** The other live nodes, as of the last beat. */
  others = new Map<string, Report>();
  /** What this node says of its links. */
  reportLinks: () => LinkReport[] = () => [];
  readonly #parts: NodeParts;
  readonly #post: Post;
  readonly #startedAt = new Date().toISOString();
  readonly #leases = new Map<string, Lease>();
  readonly #counts = new Map<string, number>();
  readonly #hearers = new Map<string, (json: string) => void>();
  readonly #onBeat: (() => void)[] = [];
  readonly #onReturn: (() => void)[] = [];
  readonly #untold: News[] = [];
  readonly #turn = new Slots(1);
  readonly #stopping = new AbortController();
  #holders: Roster['holders'] = new Map();
  #cursor = '';
  #freshUntil = 0;
  /** What the others were last nudged to read. */
  #told = '';
  #next?: Promise<void>;
  #beating?: Promise<void>;

  constructor(parts: NodeParts) {
    this.#parts = parts;
    this.self = parts.id;
    this.isShared = parts.isShared;
    this.#post = new Post(parts.store, parts.id, parts.log);
  }

  has(role: Role): boolean {
    return this.#parts.roles.includes(role);
  }

  /** After the first claims are made, or a restart would give up the leases that it had. */
  async start(): Promise<void> {
    if (!this.isShared) return;
    await this.#post.open(() => this.touch());
    await this.#sync();
    this.#beating = repeat(() => this.#sync(), BEAT_MS, this.#stopping.signal, this.#failed);
    const live = [this.#parts, ...this.others.values()].flatMap(({ roles }) => roles);
    for (const role of ROLES.filter((each) => !live.includes(each)))
      this.#parts.log.warn({ role }, `No live node has the role ${role}; its work waits for one`);
  }

  /** Gives up every lease. Their duties must have ended. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#beating;
    if (this.#beating) await this.#turn.run(() => this.#send(0, [])).catch(this.#failed);
    for (const node of this.others.keys()) this.#post.nudge(node);
    this.#post.close();
  }

  /** Takes the place, and the term, of an ended lease of that name. */
  claim(name: string, duty: Duty): Lease {
    const lease = new Lease(duty, {
      isFresh: () => !this.isShared || performance.now() < this.#freshUntil,
      onStopped: () => this.touch(),
      onError: this.#failed,
    });
    lease.term = this.isShared ? this.#leases.get(name)?.term : this.self;
    this.#leases.set(name, lease);
    void lease.review();
    this.touch();
    return lease;
  }

  /** Gives up a lease that has ended. */
  release(name: string): void {
    this.#leases.delete(name);
    this.touch();
  }

  /** The other node that has a lease, if one does. */
  otherHolderOf(lease: string): string | undefined {
    const node = this.#holders.get(lease)?.node;
    return node === this.self ? undefined : node;
  }

  /** Tells the store of a change now, ahead of the next beat. */
  touch(): void {
    if (this.#beating) this.#sync().catch(this.#failed);
  }

  onBeat(listener: () => void): void {
    this.#onBeat.push(listener);
  }

  onReturn(listener: () => void): void {
    this.#onReturn.push(listener);
  }

  /** Gives the way to tell all other nodes. They hear at once, or else with their next beat. */
  topic<T>(topic: string, hear: (news: T) => void): (news: T) => void {
    this.#hearers.set(topic, (json) => hear(parseStored(json)));
    return (news) => {
      if (!this.isShared) return;
      this.#untold.push({ from: this.self, topic, json: JSON.stringify(news) });
      this.touch();
    };
  }

  exchange<Q, A>(topic: string, answer: (question: Q) => Promise<A>): Ask<Q, A> {
    return this.#post.exchange(topic, answer);
  }

  isOther(node: string): boolean {
    return this.others.has(node);
  }

  hasOtherListeners(): boolean {
    for (const { roles } of this.others.values()) if (roles.includes('listeners')) return true;
    return false;
  }

  async count(name: string, own: number): Promise<number> {
    if (!this.isShared) return 0;
    if (own > 0) this.#counts.set(name, own);
    else this.#counts.delete(name);
    await this.#sync();
    const all = [...this.others.values()].flatMap(({ counts }) => counts);
    return all.reduce((sum, [each, count]) => (each === name ? sum + count : sum), 0);
  }

  async list(): Promise<NodeView[]> {
    if (this.isShared) await this.#sync();
    const leasesOf = (id: string) =>
      this.isShared
        ? [...this.#holders].flatMap(([name, { node }]) => (node === id ? name : []))
        : [...this.#leases.keys()];
    return [...new Map(this.others).set(this.self, this.#report())]
      .map(([id, { roles, startedAt }]) => {
        return { id, self: id === this.self, roles, startedAt, leases: leasesOf(id).sort() };
      })
      .sort((a, b) => a.id.localeCompare(b.id));
  }

  /** Resolves after a beat that began after the call. Calls that come together share one. */
  #sync(): Promise<void> {
    return (this.#next ??= this.#turn.run(async () => {
      await Promise.resolve();
      this.#next = undefined;
      if (!this.#stopping.signal.aborted) await this.#beat();
    }));
  }

  async #beat(): Promise<void> {
    const claimed = new Set<string>();
    for (const [name, lease] of this.#leases) {
      if (lease.isClaimed) claimed.add(name);
      else lease.term = undefined;
    }
    const [sentAt, hasNews, isFirst] = [performance.now(), this.#untold.length > 0, !this.#cursor];
    const roster = await this.#send(LEASE_MS, [...claimed]);
    const report = roster.reports.get(this.self);
    this.#meet(roster);
    for (const { from, topic, json } of roster.news)
      if (from !== this.self) this.#hearers.get(topic)?.(json);
    this.#grant();
    this.#freshUntil = sentAt + LEASE_MS - MARGIN_MS;
    if (roster.wasAbsent && !isFirst) {
      this.#parts.log.warn({}, 'This node was silent for so long that it counted as dead');
      for (const listener of this.#onReturn) listener();
    }
    for (const listener of this.#onBeat) listener();

    const told = JSON.stringify([report, [...this.#leases.values()].map(({ term }) => term)]);
    if (hasNews || roster.wasAbsent || told !== this.#told)
      for (const node of this.others.keys()) this.#post.nudge(node);
    this.#told = told;
  }

  async #send(lifeMs: number, claims: string[]): Promise<Roster> {
    const news = [...this.#untold];
    const beat = { node: this.self, lifeMs, report: this.#report(), claims, news };
    const roster = await sendBeat(this.#parts.store, { ...beat, cursor: this.#cursor });
    this.#untold.splice(0, news.length);
    this.#cursor = roster.cursor;
    return roster;
  }

  #meet({ reports, holders }: Roster): void {
    const { log } = this.#parts;
    reports.delete(this.self);
    for (const [node, { startedAt }] of this.others) {
      if (reports.get(node)?.startedAt === startedAt) continue;
      log.info({ node }, 'A node has gone');
      this.#post.giveUpOn(node);
    }
    this.others = reports;
    this.#holders = holders;
  }

  #grant(): void {
    for (const [name, lease] of this.#leases) {
      const holder = this.#holders.get(name);
      const term = holder?.node === this.self ? holder.term : undefined;
      if (term === lease.term) continue;
      if (lease.term !== undefined) this.#parts.log.warn({ lease: name }, 'Lost a lease');
      if (term !== undefined) this.#parts.log.info({ lease: name }, 'Took a lease');
      lease.term = term;
      void lease.review();
    }
  }

  #report(): Report {
    const { roles } = this.#parts;
    const [links, counts] = [this.reportLinks(), [...this.#counts]];
    return { roles, startedAt: this.#startedAt, links, counts };
  }

  readonly #failed = (error: unknown): void => {
    const level = isTemporary(error) ? 'debug' : 'error';
    this.#parts.log[level]({ cause: describeError(error) }, 'Cannot keep the leases');
  };
}
