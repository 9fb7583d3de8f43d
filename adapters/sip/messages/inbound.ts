import { storeAttachments } from '../../../src/core/attachment.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import { Lanes } from '../../../src/core/lanes.ts';
import { limits } from '../../../src/core/limits.ts';
import { peerIdOf } from '../../../src/core/message.ts';
import { filenameOf } from '../../../src/core/multipart.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { oneLine, shorten } from '../../../src/core/text.ts';
import { DEVICE_LINK } from '../../../src/core/way.ts';
import type { Authenticator } from '../authenticator.ts';
import { type Content, readContent } from '../content/read.ts';
import type { Incoming } from '../endpoint.ts';
import { fingerprint } from '../fingerprint.ts';
import type { Parties } from '../parties.ts';
import { Recent } from '../recent.ts';
import { SipError } from '../syntax/status.ts';

/** As long as a transaction lasts with the usual timers. */
const REMEMBERED_MS = 32_000;

export interface InboundParts {
  context: ListenerContext;
  parties: Parties;
  authenticator: Authenticator;
}

/** Takes MESSAGE requests (RFC 3428). */
export class InboundMessages {
  readonly #parts: InboundParts;
  /** By sender, so that one that takes more look-ups is not overtaken by the next. */
  readonly #lanes = new Lanes();
  readonly #taken = new Recent<true>(REMEMBERED_MS);

  constructor(parts: InboundParts) {
    this.#parts = parts;
  }

  async receive(incoming: Incoming): Promise<void> {
    const { request, from, transaction } = incoming;
    // The next message of this sender need not wait until this one is on disk.
    const { stored } = await this.#lanes.run(from.uri, () => this.#take(incoming));
    await stored;
    // RFC 3428 section 7: a gateway has not delivered the message, and says so with 202.
    transaction.conclude(request, stored ? 202 : 200);
  }

  async #take(incoming: Incoming): Promise<{ stored?: Promise<unknown> }> {
    const { parties } = this.#parts;
    const envelope = await parties.envelopeOf(incoming);
    if (envelope.origin.kind === 'stranger') await this.#admitStranger(incoming, envelope);
    const content = readContent(incoming.request);
    if (content.notifications.length > 0) await this.#report(envelope, content);
    if (content.text === undefined && content.files.length === 0) return {};
    return this.#submit(incoming, Object.assign(envelope, fieldsOf(content)), content);
  }

  /** Credentials may change the answer, and a stranger learns nothing from a challenge. */
  async #admitStranger({ request, source }: Incoming, envelope: Envelope): Promise<void> {
    const { context, authenticator } = this.#parts;
    await context.intake.check(envelope).catch((error: unknown) => {
      const isRefusal = error instanceof GatewayError && !error.temporary;
      throw isRefusal ? authenticator.challenge(request, source.address) : error;
    });
  }

  async #submit(
    { request, from, callId, cseq }: Incoming,
    envelope: Envelope,
    { files }: Content,
  ): Promise<{ stored: Promise<unknown> }> {
    const { intake, blobs } = this.#parts.context;
    // RFC 3261 section 8.2.2.2: a proxy may have sent one request here by two ways.
    const key = fingerprint(request.uri, from.parameters.get('tag'), callId, cseq.sequence);
    if (this.#taken.get(key))
      throw new SipError(482, 'This message has already come by another way');
    await intake.check(envelope);

    if (files.length > 0) {
      const named = files.map((file) => ({ ...file, filename: filenameOf(file) }));
      envelope.attachments = await storeAttachments(blobs, named);
    }
    this.#taken.add(key, true);
    const stored = intake.deposit(envelope);
    stored.catch(() => this.#taken.delete(key));
    return { stored };
  }

  async #report({ origin, from, verified }: Envelope, { notifications }: Content): Promise<void> {
    if (!from || !verified) return;
    const link = origin.kind === 'link' ? origin.name : DEVICE_LINK;
    const reporting = notifications.map(({ messageId, status, state }) =>
      this.#parts.context.intake.report({
        link,
        peerIds: [peerIdOf(messageId, from)],
        state,
        reason: `The device reports ${status}`,
      }),
    );
    await Promise.all(reporting);
  }
}

function fieldsOf({
  text = '',
  subject,
  wantsReport,
}: Content): Pick<Envelope, 'text' | 'subject' | 'wantsReport'> {
  if (text.length > limits.text)
    throw new SipError(513, `A text may have at most ${limits.text} characters`);
  return { text, subject: subject && shorten(oneLine(subject), limits.subject), wantsReport };
}
