import { type Account, hasScope } from '../../../src/core/account.ts';
import { Pending } from '../../../src/core/pending.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { plural } from '../../../src/core/text.ts';
import type { ServerSettings } from '../settings.ts';
import type { Session } from '../smpp/session.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { Allowance } from './allowance.ts';
import { ClientLink } from './client-link.ts';

/** What the binds of one account share. */
export class Customer {
  account: Account;
  readonly link: ClientLink;
  readonly #settings: ServerSettings;
  readonly #context: ListenerContext;
  readonly #binds = new Set<Session>();
  readonly #allowance = new Allowance();
  readonly #spending = new Pending();
  #attaching?: Promise<void>;

  constructor(account: Account, settings: ServerSettings, context: ListenerContext) {
    this.account = account;
    this.link = new ClientLink(settings, () => this.account.createdAt ?? 0);
    this.#settings = settings;
    this.#context = context;
  }

  /** An account that was made anew under the name does not take over the earlier one's binds. */
  update(account: Account): void {
    if (account.createdAt !== this.account.createdAt)
      for (const session of this.#binds) session.close('The account has been deleted');
    this.account = account;
  }

  /** Counts a bind, or rejects if the account has all it may. */
  async enter(session: Session): Promise<void> {
    const most = this.account.limits?.binds ?? this.#settings.binds;
    const here = this.#binds.size + 1;
    // It is told before the others are counted, so of two nodes that race, the later sees both.
    if (here <= most) this.#binds.add(session);
    if (here > most || here + (await this.#countElsewhere()) > most) {
      this.leave(session);
      const problem = `The account ${this.account.name} may have ${plural(most, 'bind')}`;
      throw new PduError(STATUS.bindFailed, problem);
    }
  }

  leave(session: Session): void {
    // If the store is away, the node tells it when it is back.
    if (this.#binds.delete(session)) void Promise.allSettled([this.#countElsewhere()]);
  }

  /** Refuses if the account is over its rate. It takes time only if other nodes share that rate. */
  spend(count: number): Promise<void> | undefined {
    const { name, limits } = this.account;
    const rate = limits?.rate ?? this.#settings.rate;
    if (rate === undefined) return undefined;
    const check = (isAllowed: boolean) => {
      if (!isAllowed) throw new PduError(STATUS.throttled, `The account may send ${rate} a second`);
    };
    // Nothing may overtake what still waits for the store.
    if (this.#spending.size > 0 || this.#context.peers.hasOtherListeners())
      return this.#spending.track(this.#context.takeRate(`smpp.${name}`, count, rate).then(check));
    check(this.#allowance.take(count, rate, performance.now()));
    return undefined;
  }

  async subscribe(): Promise<void> {
    if (this.#attaching) {
      await this.#attaching;
      return this.#context.subscribe(this.account);
    }
    this.#attaching = this.#context
      .attachClient(this.account, this.link)
      .catch((error: unknown) => {
        this.#attaching = undefined;
        throw error;
      });
    return this.#attaching;
  }

  /** Takes up changes to the account, and ends its binds if it may no longer have any. */
  async refresh(): Promise<void> {
    if (this.#binds.size === 0) return;
    const account = await this.#context.accountNamed(this.account.name);
    if (account && hasScope(account, 'send')) this.update(account);
    else for (const session of this.#binds) session.close('The account may no longer send');
  }

  #countElsewhere(): Promise<number> {
    return this.#context.peers.count(`binds.${this.account.name}`, this.#binds.size);
  }
}
