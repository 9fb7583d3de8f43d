import { storeAttachments } from '../../src/core/attachment.ts';
import { authorityOf } from '../../src/core/authority.ts';
import { trimReferences } from '../../src/core/conversation.ts';
import type { Envelope } from '../../src/core/envelope.ts';
import { addressOf } from '../../src/core/identity.ts';
import { readInstance } from '../../src/core/instance.ts';
import { limits } from '../../src/core/limits.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { quote, shorten } from '../../src/core/text.ts';
import { aimsOf, identityOf } from './aims.ts';
import { checkSender, type Standing } from './authentication/sender-check.ts';
import { receiptFrom } from './bounce-receipt.ts';
import { dsnRequest } from './dsn-request.ts';
import { refuseLoop } from './loop.ts';
import { readReturnPath } from './message-marks.ts';
import { keepOriginal } from './original.ts';
import { type Mail, readMail } from './reader/mail.ts';
import { SmtpReply } from './reply.ts';
import type { SenderCheckSettings } from './settings.ts';
import { senderOf, type Transaction } from './transaction.ts';

/** Turns what an SMTP client says into envelopes, one for each recipient. */
export class Inbound {
  readonly #context: ListenerContext;
  readonly #senderCheck: SenderCheckSettings;

  constructor(context: ListenerContext, senderCheck: SenderCheckSettings) {
    this.#context = context;
    this.#senderCheck = senderCheck;
  }

  /** At RCPT. Only the return path is known of the sender, so DATA may check again. */
  async checkRecipient(
    { client, returnPath, recipients }: Transaction,
    recipient: string,
  ): Promise<void> {
    const [taker, earlier] = [recipient, recipients[0]?.address ?? recipient].map((each) =>
      this.#context.mailTakerFor(client.address, each),
    );
    if (taker !== earlier)
      throw new SmtpReply(452, '4.5.3', 'Send to this recipient in a mail of its own');
    if (taker || readReturnPath(recipient, this.#context)) return;
    const from = senderOf(returnPath);
    await this.#context.intake.check({
      channel: 'email',
      ...authorityOf(client, from),
      from,
      to: identityOf(recipient, this.#context.domain),
      text: '',
      automatic: returnPath === '' ? 'bounce' : undefined,
    });
  }

  /** Stores the mail, and gives the id of its first message. */
  receive(transaction: Transaction, source: Buffer): Promise<string> {
    const { client, returnPath } = transaction;
    const recipients = transaction.recipients.map(({ address }) => address);
    const taker = this.#context.mailTakerFor(client.address, recipients[0] ?? '');
    return taker
      ? taker.receive({ clientAddress: client.address, returnPath, recipients, source })
      : this.#receiveMail(transaction, source);
  }

  async #receiveMail(transaction: Transaction, source: Buffer): Promise<string> {
    const { intake, blobs } = this.#context;
    const { client, returnPath, recipients } = transaction;
    const mail = await readMail(source, returnPath);
    const from = mail.from ?? senderOf(returnPath);
    refuseLoop(mail, from, this.#context);
    const automatic = automaticOf(mail, returnPath);
    const aims = await aimsOf(recipients, { about: mail.about, from, automatic }, this.#context);

    const { origin, verified } = authorityOf(client, from);
    // A mail system's bounce often fails the checks, and its address is proof enough.
    const isProven = automatic && aims.every(({ returned }) => returned);
    const standing =
      origin.kind === 'stranger' && !isProven
        ? await this.#standing(transaction, mail, source)
        : undefined;
    const shared = {
      channel: 'email',
      origin,
      verified: standing?.verified ?? verified,
      from,
      automatic,
      ...contentOf(mail, standing),
    } as const;
    const isAsAtRcpt = !standing && !automatic && from === senderOf(returnPath);
    const unchecked = aims.filter(({ isRedirected }) => isRedirected ?? !isAsAtRcpt);
    await Promise.all(unchecked.map(({ to }) => intake.check({ ...shared, to })));

    const receipts = aims.flatMap(
      ({ returned }) => (returned && receiptFrom(mail, returned)) ?? [],
    );
    await Promise.all(receipts.map((receipt) => intake.report(receipt)));

    const kept = await keepOriginal(source, aims.length, blobs);
    const files = mail.parts.filter(({ isBody }) => !isBody);
    const attachments = await storeAttachments(blobs, files);
    const mayBeTold = this.#mayBeTold(transaction, standing);
    return intake.submitGroup(aims.length, () =>
      aims.map(({ to, recipient }) => ({
        to,
        attachments,
        original: { returnPath, recipient: recipient.address, ...kept },
        wantsReport: mayBeTold ? dsnRequest(transaction, recipient, mail) : undefined,
        ...shared,
      })),
    );
  }

  #standing({ client, greeting, returnPath }: Transaction, mail: Mail, source: Buffer) {
    const author = mail.hasOneAuthor && mail.from ? addressOf(mail.from) : undefined;
    const domain = author?.slice(author.lastIndexOf('@') + 1);
    const claims = { address: client.address, greeting, returnPath, domain, source };
    return checkSender(claims, this.#senderCheck);
  }

  /** A DSN to a return path that nobody vouches for could go to anyone. */
  #mayBeTold({ client, returnPath }: Transaction, standing?: Standing): boolean {
    const sender = senderOf(returnPath);
    if (!sender || this.#context.isOwnAddress(sender)) return false;
    return standing?.ownsReturnPath ?? authorityOf(client, sender).verified;
  }
}

/** Whatever has no return path was written by a machine (RFC 5321 section 4.5.5). */
function automaticOf({ kind }: Mail, returnPath: string): Envelope['automatic'] {
  if (kind !== 'message') return kind;
  return returnPath === '' ? 'bounce' : undefined;
}

function contentOf(mail: Mail, standing?: Standing) {
  const instance = mail.instance ? readInstance(mail.instance) : undefined;
  const warnings = [...(standing?.warnings ?? [])];
  if (mail.instance && !instance)
    warnings.push(`X-Instance-ID holds ${quote(mail.instance)}, which names no device`);
  if (mail.text.length > limits.text) {
    warnings.push(
      `Of ${mail.text.length} characters, the first ${limits.text} are shown; a mailbox gets them all`,
    );
  }
  return {
    fromName: mail.fromName && shorten(mail.fromName, limits.name),
    instance,
    subject: mail.subject && shorten(mail.subject, limits.subject),
    text: shorten(mail.text, limits.text),
    replyText: mail.replyText === mail.text ? undefined : mail.replyText,
    references: trimReferences(mail.references),
    notes: standing?.notes,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}
