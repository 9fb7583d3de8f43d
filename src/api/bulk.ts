import { z } from 'zod';
import {
  LARGEST_SUBMISSION,
  type Submission,
  submission,
  toEnvelope,
} from '../../adapters/http/submission.ts';
import type { Account } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { bulkView } from '../core/message-view.ts';
import { ownKey } from '../core/ownership.ts';
import { shorten } from '../core/text.ts';
import { eachOf } from '../pipeline/sending.ts';
import { callerOf } from './access.ts';
import { isForOne, viewRefusal } from './recipients.ts';
import { idempotencyHeader } from './sending.ts';
import type { App, Services } from './services.ts';

const schema = {
  tags: ['Messages'],
  summary: 'Send many messages, with a result for each',
  description:
    'Each is as the body of `POST /v1/messages`, for one recipient. A bad one stops no other.',
  headers: idempotencyHeader,
  body: z.strictObject({ messages: z.array(z.unknown()).min(1).max(limits.messagesPerRequest) }),
  response: { 202: bulkView },
};

export function bulkRoute(app: App, services: Services): void {
  const options = { config: { access: 'send' } as const, bodyLimit: LARGEST_SUBMISSION, schema };
  app.post('/v1/messages/bulk', options, async (request, reply) => {
    const account = callerOf(request);
    const key = ownKey(account, request.headers['idempotency-key']);
    const results = await sendAll(request.body.messages, account, key, services);
    const messages = results.map((result) =>
      result instanceof GatewayError ? { error: viewRefusal(result) } : { id: result },
    );
    const accepted = messages.filter(({ id }) => id).length;
    return reply.code(202).send({ accepted, refused: messages.length - accepted, messages });
  });
}

/** Gives each message's id or refusal. Throws if the store is away and has taken none. */
async function sendAll(
  messages: unknown[],
  account: Account,
  key: string | undefined,
  services: Services,
): Promise<(string | GatewayError)[]> {
  let outage: GatewayError | undefined;
  // Once the store is away the rest is not tried: each part would wait for it anew.
  const unlessAway = async <Result>(work: () => Promise<Result>) => {
    if (outage) throw outage;
    return work().catch((error: unknown) => {
      if (error instanceof GatewayError && error.temporary) outage = error;
      throw error;
    });
  };
  // Checks take different times, so all are made first and no message overtakes another.
  const prepared = await eachOf([...messages.entries()], ([i, message]) =>
    unlessAway(async () => {
      const envelope = await toEnvelope(readOne(message), account, services);
      return services.pipeline.prepare(envelope, key && `${key}\n${i}`);
    }),
  );
  const results = await eachOf(prepared, (submit) =>
    submit instanceof GatewayError ? Promise.reject(submit) : unlessAway(submit),
  );
  if (outage && results.every((result) => result instanceof GatewayError)) throw outage;
  return results;
}

function readOne(message: unknown): Submission {
  const { data, error } = submission.safeParse(message);
  if (error) {
    const mistakes = error.issues
      .slice(0, 3)
      .map(({ path, message }) => `${path.join('.') || 'message'}: ${shorten(message, 200)}`);
    throw new GatewayError('invalid_request', mistakes.join('; '));
  }
  if (data.dryRun === true || !isForOne(data))
    throw new GatewayError(
      'invalid_request',
      'A dry run, all devices or a category takes a request of its own',
    );
  return data;
}
