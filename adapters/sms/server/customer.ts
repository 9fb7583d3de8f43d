import { type Account, hasScope } from '../../../src/core/account.ts';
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

  /** Counts a bind, or throws if the account has all it may. */
  enter(session: Session): void {
    const most = this.account.limits?.binds ?? this.#settings.binds;
    if (this.#binds.size >= most) {
      const problem = `The account ${this.account.name} may have ${plural(most, 'bind')}`;
      throw new PduError(STATUS.bindFailed, problem);
    }
    this.#binds.add(session);
  }

  leave(session: Session): void {
    this.#binds.delete(session);
  }

  /** Throws if the account is over its rate. */
  spend(count: number): void {
    const rate = this.account.limits?.rate ?? this.#settings.rate;
    if (rate !== undefined && !this.#allowance.take(count, rate, performance.now()))
      throw new PduError(STATUS.throttled, `The account may send ${rate} a second`);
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
}
