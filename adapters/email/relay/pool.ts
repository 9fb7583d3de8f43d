import { isAscii } from 'node:buffer';
import type { Readable } from 'node:stream';
import SMTPConnection, { type SMTPEnvelopeDsn } from 'nodemailer/lib/smtp-connection';
import { describeError, errorField } from '../../../src/core/errors.ts';
import { quoted } from '../../../src/core/header-value.ts';
import { canonicalDomain } from '../../../src/core/identity.ts';
import { isLoopback } from '../../../src/core/networks.ts';
import type { Logger } from '../../../src/core/ports.ts';
import type { RelaySettings } from '../settings.ts';

const LONGEST_GREETING_MS = 30_000;

/** A mail with its SMTP envelope. */
export interface Outgoing {
  /** Empty if nothing may bounce it. */
  returnPath: string;
  recipient: string;
  dsn?: SMTPEnvelopeDsn;
  content: Buffer | Readable;
}

/**
 * Connections to a relay, each used again and again. The link's window bounds their number, and
 * retries are the pipeline's. nodemailer's own pool would put every mail through its composer.
 */
export class Pool {
  readonly #settings: RelaySettings;
  readonly #domain: string;
  readonly #log: Logger;
  #idle: SMTPConnection[] = [];
  #isClosed = false;

  constructor(settings: RelaySettings, domain: string, log: Logger) {
    this.#settings = settings;
    this.#domain = domain;
    this.#log = log;
  }

  /** Rejects unless the relay greets us and takes our login. */
  async check(): Promise<void> {
    (await this.#connect()).quit();
  }

  /** Gives the relay's answer, or rejects with nodemailer's error. */
  async send(mail: Outgoing): Promise<string> {
    const connection = this.#idle.pop() ?? (await this.#connect());
    try {
      return await transfer(connection, mail);
    } catch (error) {
      await recover(connection, error);
      throw error;
    } finally {
      if (this.#isClosed) connection.close();
      else if (!connection.destroyed) this.#idle.push(connection);
    }
  }

  /** A mail that is under way is finished first. */
  close(): void {
    this.#isClosed = true;
    for (const connection of this.#idle.splice(0)) connection.close();
  }

  async #connect(): Promise<SMTPConnection> {
    const { user, password: pass } = this.#settings;
    const connection = new SMTPConnection(optionsOf(this.#settings, this.#domain));
    connection.on('error', (error) => {
      this.#log.debug({ cause: describeError(error) }, 'Connection error');
    });
    connection.on('end', () => (this.#idle = this.#idle.filter((each) => each !== connection)));
    try {
      await step(connection, (done) => connection.connect(done));
      if (user !== undefined && connection.allowsAuth)
        await step(connection, (done) => connection.login({ user, pass }, done));
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }
}

function optionsOf(settings: RelaySettings, domain: string) {
  const { host, port, ca, timeout, tls = defaultTls(settings) } = settings;
  return {
    host,
    port,
    name: domain,
    secure: tls === 'implicit',
    requireTLS: tls === 'starttls',
    ignoreTLS: tls === 'none',
    // Opportunistic TLS (RFC 7435) would do without encryption, so it also does without a name.
    tls: { ca, rejectUnauthorized: tls !== 'opportunistic' },
    connectionTimeout: Math.min(timeout, LONGEST_GREETING_MS),
    greetingTimeout: Math.min(timeout, LONGEST_GREETING_MS),
    socketTimeout: timeout,
  };
}

/** A password never crosses a network in clear text unless the operator says so. */
function defaultTls({ host, port, user }: RelaySettings): NonNullable<RelaySettings['tls']> {
  if (port === 465) return 'implicit';
  return user !== undefined && !isLoopback(host) ? 'starttls' : 'opportunistic';
}

/** For the commands from which nodemailer does not call back if the connection breaks. */
function step(
  connection: SMTPConnection,
  start: (done: (error?: Error | null) => void) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const onEnd = () => done(new Error('The relay closed the connection'));
    const done = (error?: Error | null) => {
      connection.off('error', done).off('end', onEnd);
      if (error) reject(error);
      else resolve();
    };
    connection.on('error', done).on('end', onEnd);
    start(done);
  });
}

function transfer(connection: SMTPConnection, mail: Outgoing): Promise<string> {
  const { returnPath, recipient, dsn, content } = mail;
  // RFC 6152 section 3. What the gateway composes has seven bits.
  const use8BitMime = Buffer.isBuffer(content) && !isAscii(content);
  const envelope = { from: asPath(returnPath), to: asPath(recipient), dsn, use8BitMime };
  return new Promise((resolve, reject) => {
    connection.send(envelope, content, (error, info) => {
      if (error) reject(error);
      else resolve(info.response);
    });
  });
}

/** After a refusal a connection can take the next mail. After anything else its state is unknown. */
async function recover(connection: SMTPConnection, error: unknown): Promise<void> {
  if (errorField(error, 'responseCode') === undefined) connection.close();
  else await step(connection, (done) => connection.reset(done)).catch(() => connection.close());
}

/** RFC 5321 section 4.1.2: the domain in ASCII, and dots out of place only between quotes. */
function asPath(address: string): string {
  const at = address.lastIndexOf('@');
  if (at === -1) return address;
  const [local, domain] = [address.slice(0, at), address.slice(at + 1)];
  const needsQuotes = !local.startsWith('"') && /^\.|\.\.|\.$/.test(local);
  return `${needsQuotes ? quoted(local) : local}@${canonicalDomain(domain) ?? domain}`;
}
