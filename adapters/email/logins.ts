import type { SMTPServerAuthentication, SMTPServerSession } from 'smtp-server';
import type { Account } from '../../src/core/account.ts';
import { describeError, isTemporary } from '../../src/core/errors.ts';
import { isLoopback } from '../../src/core/networks.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { SmtpReply } from './reply.ts';
import type { ListenerSettings } from './settings.ts';

interface Login {
  account: Account;
  /** Kept only for a key, which may be revoked while the connection lasts. */
  credentials?: SMTPServerAuthentication;
}

/** Who has signed in on each connection (RFC 4954). */
export class Logins {
  readonly #settings: ListenerSettings;
  readonly #context: ListenerContext;
  readonly #logins = new WeakMap<SMTPServerSession, Login>();

  constructor(settings: ListenerSettings, context: ListenerContext) {
    this.#settings = settings;
    this.#context = context;
  }

  async logIn(credentials: SMTPServerAuthentication, session: SMTPServerSession) {
    const { username = '', password } = credentials;
    const { tls, allowInsecureAuth } = this.#settings;
    if (!session.secure && !allowInsecureAuth && !isLoopback(session.remoteAddress)) {
      const advice = tls ? 'Use STARTTLS first' : 'This server has no certificate for STARTTLS';
      throw new SmtpReply(538, '5.7.11', `Passwords are not taken in clear text. ${advice}`);
    }
    const account = await this.#context
      .authenticate(username, password ?? '', session.remoteAddress)
      .catch((error: unknown) => {
        throw isTemporary(error) ? new SmtpReply(454, '4.7.0', describeError(error)) : error;
      });
    if (!account) throw new SmtpReply(535, '5.7.8', 'The name or the password is wrong');
    this.#logins.set(session, { account, credentials: account.key ? credentials : undefined });
    return { user: account.name };
  }

  /** A connection must not outlast the key that it signed in with. */
  async checkKey(session: SMTPServerSession): Promise<void> {
    const credentials = this.#loginOf(session)?.credentials;
    if (credentials) await this.logIn(credentials, session);
  }

  accountOf(session: SMTPServerSession): Account | undefined {
    return this.#loginOf(session)?.account;
  }

  /** STARTTLS makes smtp-server forget its user, as RFC 3207 section 4.2 demands. */
  #loginOf(session: SMTPServerSession): Login | undefined {
    return session.user ? this.#logins.get(session) : undefined;
  }
}
