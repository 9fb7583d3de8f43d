import { once } from 'node:events';
import { SMTPServer, type SMTPServerDataStream, type SMTPServerSession } from 'smtp-server';
import { Body } from '../../src/core/body-budget.ts';
import { describeError, GatewayError } from '../../src/core/errors.ts';
import { boundPort } from '../../src/core/networks.ts';
import { Pending } from '../../src/core/pending.ts';
import type { Listener, ListenerContext, Logger } from '../../src/core/ports.ts';
import { mailDate } from '../../src/core/time.ts';
import { Inbound } from './inbound.ts';
import { Logins } from './logins.ts';
import { SmtpReply, toReply } from './reply.ts';
import type { ListenerSettings } from './settings.ts';
import type { Transaction } from './transaction.ts';

/** RFC 5321 section 4.5.3.1.8 asks for at least 100. A client sends the rest in another mail. */
const MOST_RECIPIENTS = 100;
const IDLE_MS = 5 * 60_000;

/** Takes mail over SMTP. */
export class SmtpListener implements Listener {
  readonly #settings: ListenerSettings;
  readonly #context: ListenerContext;
  readonly #log: Logger;
  readonly #inbound: Inbound;
  readonly #logins: Logins;
  readonly #server: SMTPServer;
  readonly #arriving = new WeakMap<SMTPServerSession, Body>();
  readonly #storing = new Pending();
  #stopping = false;

  constructor(settings: ListenerSettings, context: ListenerContext) {
    this.#settings = settings;
    this.#context = context;
    this.#log = context.logger('email.listener');
    this.#inbound = new Inbound(context, settings.senderCheck);
    this.#logins = new Logins(settings, context);
    this.#server = new SMTPServer({
      ...settings.tls,
      name: context.domain,
      // The library's own certificate has a public key, so it is never offered.
      disabledCommands: settings.tls ? [] : ['STARTTLS'],
      size: settings.maxSize,
      maxClients: settings.maxConnections,
      maxRecipients: MOST_RECIPIENTS,
      socketTimeout: IDLE_MS,
      closeTimeout: 1,
      disableReverseLookup: true,
      hideDSN: false,
      authOptional: true,
      // Whether clear text will do depends on the client's address, so `Logins` decides.
      allowInsecureAuth: true,
      onAuth: (auth, session, done) =>
        this.#answer(session, this.#logins.logIn(auth, session), done),
      onMailFrom: (_, session, done) => this.#answer(session, this.#logins.checkKey(session), done),
      onRcptTo: ({ address }, session, done) => {
        this.#answer(
          session,
          this.#inbound.checkRecipient(this.#transaction(session), address),
          done,
        );
      },
      onData: (stream, session, done) =>
        this.#answer(session, this.#receive(stream, session), done),
      onClose: (session) => this.#arriving.get(session)?.drop(),
    });
    this.#server.on('error', (error) =>
      this.#log.debug({ cause: describeError(error) }, 'Connection error'),
    );
  }

  async listen(host: string, port: number): Promise<Record<string, number>> {
    const server = this.#server.listen(port, host);
    await once(server, 'listening');
    return { smtp: boundPort(server.address()) };
  }

  /** A mail that is being stored gets its answer. Other clients get 421, and keep theirs. */
  async stop(): Promise<void> {
    this.#stopping = true;
    await this.#storing.settled();
    await new Promise<void>((resolve) => this.#server.close(resolve));
  }

  #answer<T>(
    session: SMTPServerSession,
    work: Promise<T>,
    done: (error: Error | null, result?: T) => void,
  ): void {
    work.then(
      (result) => done(null, result),
      (error: unknown) => {
        const reply = toReply(error);
        const fields = {
          connection: session.id,
          client: session.remoteAddress,
          code: reply.responseCode,
        };
        if (reply === error || error instanceof GatewayError)
          this.#log.info({ ...fields, reason: reply.message }, 'Refused');
        else this.#log.error({ ...fields, err: error }, 'Cannot answer a client');
        done(reply);
      },
    );
  }

  #transaction(session: SMTPServerSession): Transaction {
    const { remoteAddress: address, envelope } = session;
    const account = this.#logins.accountOf(session);
    return {
      client: { address, trusted: this.#context.isTrusted(address), account },
      returnPath: envelope.mailFrom ? envelope.mailFrom.address : '',
      greeting: session.hostNameAppearsAs,
      envelopeId: envelope.dsn?.envid ?? undefined,
      recipients: envelope.rcptTo.map(({ address, dsn }) => ({ address, ...dsn })),
    };
  }

  async #receive(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<string> {
    const transaction = this.#transaction(session);
    const body = new Body(this.#context.bodies);
    this.#arriving.set(session, body);
    body.add(Buffer.from(this.#receivedHeader(session)));
    // smtp-server only notes that the size is exceeded. The rest is read, and thrown away.
    stream.on('data', (chunk: Buffer) => (stream.sizeExceeded ? body.drop() : body.add(chunk)));
    await once(stream, 'end');
    this.#arriving.delete(session);
    try {
      const id = await this.#store(transaction, body, stream.sizeExceeded);
      this.#log.debug({ connection: session.id, id }, 'Accepted');
      return `2.0.0 Queued as ${id}`;
    } finally {
      body.drop();
    }
  }

  #store(transaction: Transaction, body: Body, isTooLarge: boolean): Promise<string> {
    if (isTooLarge) {
      throw new SmtpReply(
        552,
        '5.3.4',
        `The mail is larger than the limit of ${this.#settings.maxSize} bytes`,
      );
    }
    if (this.#stopping)
      throw new SmtpReply(421, '4.3.2', 'The gateway is stopping; try again later');

    return this.#storing.track(this.#inbound.receive(transaction, body.finish()));
  }

  /** RFC 5321 section 4.4. */
  #receivedHeader({
    hostNameAppearsAs,
    remoteAddress,
    transmissionType,
    id,
  }: SMTPServerSession): string {
    const greeting = hostNameAppearsAs.replace(/[^\w.:[\]-]/g, '').slice(0, 255) || 'unknown';
    const date = mailDate(Date.now());
    const by = `by ${this.#context.domain} (Reachbook) with ${transmissionType} id ${id}`;
    return `Received: from ${greeting} ([${remoteAddress}])\r\n\t${by};\r\n\t${date}\r\n`;
  }
}
