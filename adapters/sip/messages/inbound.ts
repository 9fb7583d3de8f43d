import { LRUCache } from 'lru-cache';
import { atMost } from '../../../src/core/cache.ts';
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
import { party, type Request, responseTo } from '../syntax/message.ts';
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
  readonly #taken = new LRUCache<string, true>({ ...atMost(200_000), ttl: REMEMBERED_MS });

  constructor(parts: InboundParts) {
    this.#parts = parts;
  }

  async receive(incoming: Incoming): Promise<void> {
    const { request, transaction } = incoming;
    const from = party(request, 'from');
    // The next message of this sender need not wait until this one is on disk.
    const { stored } = await this.#lanes.run(from.uri, () => this.#take(incoming));
    await stored;
    // RFC 3428 section 7: a gateway has not delivered the message, and says so with 202.
    transaction.respond(responseTo(request, stored ? 202 : 200));
  }

  async #take(incoming: Incoming): Promise<{ stored?: Promise<unknown> }> {
    const { context, parties, authenticator } = this.#parts;
    const { request } = incoming;
    const addressed = await parties.envelopeOf(incoming);
    if (addressed.origin.kind === 'stranger') {
      // Credentials may change the answer, and a stranger learns nothing from a challenge.
      await context.intake.check(addressed).catch((error: unknown) => {
        throw error instanceof GatewayError && !error.temporary
          ? authenticator.challenge(request, incoming.source.address)
          : error;
      });
    }
    const content = readContent(request);
    await this.#report(addressed, content);
    if (content.text === undefined && content.files.length === 0) return {};
    return this.#submit(request, { ...addressed, ...fieldsOf(content) }, content);
  }

  async #submit(
    request: Request,
    envelope: Envelope,
    { files }: Content,
  ): Promise<{ stored: Promise<unknown> }> {
    const { intake, blobs } = this.#parts.context;
    // RFC 3261 section 8.2.2.2: a proxy may have sent one request here by two ways.
    const { headers, uri } = request;
    const key = fingerprint(
      uri,
      party(request, 'from').parameters.get('tag'),
      headers.get('call-id'),
      headers.get('cseq'),
    );
    if (this.#taken.has(key))
      throw new SipError(482, 'This message has already come by another way');
    await intake.check(envelope);

    const attachments = await storeAttachments(
      blobs,
      files.map((file) => ({ ...file, filename: filenameOf(file) })),
    );
    this.#taken.set(key, true);
    const stored = intake.submit(attachments.length > 0 ? { ...envelope, attachments } : envelope);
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
