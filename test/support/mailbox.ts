import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { afterTest } from './cleanup.ts';
import { eventually } from './eventually.ts';
import { freePort } from './ports.ts';

/** A mail relay that keeps what it is given. */
export class Mailbox {
  mails = [];
  connections = 0;
  /** Gives a reply code to refuse a recipient with. */
  onRecipient = () => undefined;
  /** May hold a mail's answer back. */
  onMail = async () => undefined;
  #options;
  #server;

  static async start(options = {}) {
    const mailbox = new Mailbox();
    mailbox.#options = options;
    await mailbox.listen(await freePort());
    afterTest(() => mailbox.stop());
    return mailbox;
  }

  async listen(port = this.port) {
    this.#server = new SMTPServer({
      disabledCommands: ['AUTH', 'STARTTLS'],
      disableReverseLookup: true,
      closeTimeout: 1,
      onConnect: (_, done) => done(void this.connections++),
      onRcptTo: ({ address }, _, done) => {
        const responseCode = this.onRecipient(address);
        done(responseCode && Object.assign(new Error('Not this time'), { responseCode }));
      },
      onData: (stream, session, done) => this.#take(stream, session).then(() => done(), done),
      ...this.#options,
    });
    this.#server.on('error', (error) => (this.lastError = error));
    const server = this.#server.listen(port, '127.0.0.1');
    await once(server, 'listening');
    this.port = server.address().port;
  }

  stop() {
    return new Promise((resolve) => this.#server.close(resolve));
  }

  link(settings = {}) {
    return { type: 'smtp', host: '127.0.0.1', port: this.port, ...settings };
  }

  /** The `count`th mail, once it has come. */
  mail(count = 1) {
    return eventually(() => this.mails[count - 1]);
  }

  async #take(stream, { envelope, secure, user }) {
    const raw = await buffer(stream);
    // Most test files that start a mailbox never send it mail.
    const { simpleParser } = await import('mailparser');
    const parsed = await simpleParser(raw);
    const mail = {
      ...parsed,
      raw,
      secure,
      user,
      text: parsed.text?.trim(),
      sender: parsed.from?.value[0],
      returnPath: envelope.mailFrom.address,
      recipient: envelope.rcptTo[0].address,
      dsn: { ...envelope.dsn, ...envelope.rcptTo[0].dsn },
    };
    await this.onMail(mail);
    this.mails.push(mail);
  }
}
