/** Our own format: JSON, signed as standardwebhooks.com describes. */
import { createHmac, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { describeError, GatewayError } from '../../src/core/errors.ts';
import { viewNews } from '../../src/core/news-view.ts';
import type { Parcels } from '../../src/core/ports.ts';
import { oneLine, shorten } from '../../src/core/text.ts';
import { type Answer, type CallFormat, type Fetched, TOPICS } from '../../src/core/webhook.ts';
import { content, toFile } from './submission.ts';

const PREFIX = 'whsec_';
const KEY_BYTES = { least: 24, most: 64 };

/** A text stands for `{ text }`, and an empty one for no reply. */
const response = z.object({
  reply: z.preprocess(
    (reply) => (typeof reply === 'string' ? (reply.trim() ? { text: reply } : null) : reply),
    content.nullish(),
  ),
});

export function standardWebhooks(parcels: Parcels): CallFormat {
  return {
    name: 'standard',
    topics: TOPICS,

    secretOf(given = PREFIX + randomBytes(32).toString('base64')) {
      const { length } = keyOf(given);
      const isSound = /^whsec_[a-z\d+/]+={0,2}$/i.test(given);
      if (isSound && length >= KEY_BYTES.least && length <= KEY_BYTES.most) return given;
      const rule = `${PREFIX}, then ${KEY_BYTES.least} to ${KEY_BYTES.most} bytes in base64`;
      throw new GatewayError('invalid_request', `secret: write ${rule}`);
    },

    async write(news) {
      if (news.type === 'message.status' && news.message.status === news.before.status) return [];
      const body = JSON.stringify(await viewNews(news, parcels));
      return [{ method: 'POST', contentType: 'application/json', body }];
    },

    sign({ id, body = '' }, secret) {
      const timestamp = String(Math.floor(Date.now() / 1000));
      const hmac = createHmac('sha256', keyOf(secret)).update(`${id}.${timestamp}.${body}`);
      return {
        'webhook-id': id,
        'webhook-timestamp': timestamp,
        'webhook-signature': `v1,${hmac.digest('base64')}`,
      };
    },

    readAnswers,
  };
}

function keyOf(secret: string): Buffer {
  return Buffer.from(secret.slice(PREFIX.length), 'base64');
}

/** Only a `reply` is an answer, so that no plain "OK" is sent to a phone. */
function readAnswers({ contentType, body }: Fetched): Answer[] {
  if (contentType !== 'application/json' || !body.includes('"reply"')) return [];
  try {
    // The decoder drops a byte-order mark.
    const { reply } = response.parse(JSON.parse(new TextDecoder().decode(body)));
    if (!reply) return [];
    return [{ text: reply.text, subject: reply.subject, files: reply.attachments?.map(toFile) }];
  } catch (error) {
    const cause =
      error instanceof z.ZodError ? oneLine(z.prettifyError(error)) : describeError(error);
    throw new GatewayError('invalid_request', `The reply cannot be read: ${shorten(cause, 300)}`);
  }
}
