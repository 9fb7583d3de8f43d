import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { createTransport } from 'nodemailer';
import { SMTPServer } from 'smtp-server';
import { readMessageId } from '../../adapters/email/message-marks.ts';
import { readMail } from '../../adapters/email/reader/mail.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { addressOf } from '../core/identity.ts';
import { boundPort } from '../core/networks.ts';
import type { Logger } from '../core/ports.ts';
import { DOMAIN, OWN_IDENTITIES } from './examples.ts';
import type { Letter, OnArrival, Simulator } from './simulator.ts';

/** A mail server on loopback that has every mailbox, and can write from each. */
export class SimulatedMailbox implements Simulator {
  port = 0;
  /** Where mail is handed in. */
  gateway = { host: '', port: 0, auth: { user: '', pass: '' } };
  readonly #onArrival: OnArrival;
  readonly #server: SMTPServer;

  constructor(onArrival: OnArrival, log: Logger) {
    this.#onArrival = onArrival;
    this.#server = new SMTPServer({
      disabledCommands: ['AUTH', 'STARTTLS'],
      disableReverseLookup: true,
      closeTimeout: 1,
      onData: (stream, { envelope }, done) => {
        const recipients = envelope.rcptTo.map(({ address }) => address);
        this.#take(buffer(stream), recipients).then(() => done(), done);
      },
    });
    this.#server.on('error', (error) =>
      log.debug({ cause: describeError(error) }, 'Connection error'),
    );
  }

  async start(): Promise<void> {
    const server = this.#server.listen(0, '127.0.0.1');
    await once(server, 'listening');
    this.port = boundPort(server.address());
  }

  stop(): Promise<void> {
    return new Promise((resolve) => this.#server.close(resolve));
  }

  async #take(source: Promise<Buffer>, recipients: string[]): Promise<void> {
    const mail = await readMail(await source);
    const { from = '', fromName, subject, text, references } = mail;
    const files = mail.parts.filter(({ isBody }) => !isBody);
    const messageId = readMessageId(references.at(-1) ?? '', DOMAIN);
    const received = { from, fromName, subject, text, files, references, messageId };
    for (const address of recipients)
      this.#onArrival({ ...received, channel: 'email', to: `mailto:${address}` });
  }

  /** The examples' mailboxes sign in. Any other writes as a stranger. */
  async send({ from, to, subject, text, files, references }: Letter): Promise<void> {
    const auth = OWN_IDENTITIES.includes(from) ? this.gateway.auth : undefined;
    const mail = {
      from: addressOf(from),
      to: addressOf(to),
      subject,
      text,
      references,
      inReplyTo: references?.at(-1),
      attachments: files,
    };
    try {
      await createTransport({ ...this.gateway, auth, ignoreTLS: true }).sendMail(mail);
    } catch (cause) {
      throw new GatewayError(
        'no_route',
        `The gateway did not take the mail: ${describeError(cause)}`,
        { cause },
      );
    }
  }
}
