import { LRUCache } from 'lru-cache';
import { atMost } from '../core/cache.ts';
import { type Account, mayActAs, requireScope } from '../core/account.ts';
import { storeAttachments } from '../core/attachment.ts';
import { parseAddress } from '../core/destination.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import type { Message } from '../core/message.ts';
import type { BlobStore } from '../core/ports.ts';
import { replyTo } from '../core/reply.ts';
import type { Answer, Fetcher } from '../core/webhook.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Call } from './call.ts';

interface AnswerParts {
  pipeline: Pipeline;
  blobs: BlobStore;
  fetcher: Fetcher;
  accountNamed: (name: string) => Promise<Account | undefined>;
}

/** Sends what applications give in their responses. */
export class Answers {
  readonly #parts: AnswerParts;
  /** By lane, so that two machines cannot answer each other at full speed. */
  readonly #recent = new LRUCache<string, { count: number }>({ ...atMost(100_000), ttl: 60_000 });

  constructor(parts: AnswerParts) {
    this.#parts = parts;
  }

  /** Says what was sent. A call that is made twice is answered once. */
  async send(call: Call, answers: Answer[]): Promise<string> {
    const { pipeline, accountNamed } = this.#parts;
    const [message, account] = await Promise.all([
      pipeline.get(call.about),
      accountNamed(call.account),
    ]);
    if (!account) throw new GatewayError('forbidden', `The account ${call.account} is gone`);
    requireScope(account, 'send');
    this.#checkPace(call, message, answers.length);
    const ids: string[] = [];
    for (const [i, answer] of answers.entries()) {
      const envelope = await this.#envelopeOf(answer, message, account);
      ids.push(
        await pipeline.send(envelope, { key: `answer ${i} to ${message.id}`, isAnyRepeat: true }),
      );
    }
    return `Its answer is ${ids.join(', ')}`;
  }

  #checkPace({ account, lane }: Call, { envelope }: Message, count: number): void {
    if (envelope.automatic)
      throw new GatewayError('forbidden', `An automatic message (${envelope.automatic}) gets none`);
    const recent = this.#recent.get(account + lane) ?? { count: 0 };
    if (recent.count === 0) this.#recent.set(account + lane, recent);
    recent.count += count;
    if (recent.count > limits.answersPerMinute)
      throw new GatewayError(
        'quota_exceeded',
        `One sender gets ${limits.answersPerMinute} a minute`,
      );
  }

  async #envelopeOf(answer: Answer, message: Message, account: Account): Promise<Envelope> {
    const { pipeline, blobs, fetcher } = this.#parts;
    const { own } = pipeline.network();
    const { text, subject, files = [], urls = [], callback } = answer;
    if (callback) await fetcher.check(callback.url);
    const attachments = await storeAttachments(blobs, [
      ...files,
      ...(await fetcher.download(urls)),
    ]);
    const reply = { ...replyTo(message, account, { text, subject, attachments }, own), callback };
    const from = answer.from === undefined ? reply.from : parseIdentity(answer.from, own.region);
    if (from && from !== reply.from && !mayActAs(account, from))
      throw new GatewayError('forbidden', `The account ${account.name} may not send as ${from}`);
    const to = answer.to === undefined ? reply.to : parseAddress(answer.to, own.region);
    if (to === reply.to) return { ...reply, from };
    const { channel, origin, verified } = reply;
    return {
      channel,
      origin,
      verified,
      from,
      to,
      text,
      subject,
      attachments: reply.attachments,
      callback,
    };
  }
}
