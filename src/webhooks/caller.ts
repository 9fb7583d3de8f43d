import { describeError, GatewayError, isTemporary } from '../core/errors.ts';
import type { Logger } from '../core/ports.ts';
import type { Seal } from '../core/seal.ts';
import type { Answer, Callback, CallFormat, Fetched, Fetcher } from '../core/webhook.ts';
import type { RetryPolicy } from '../pipeline/links/outcome.ts';
import type { Answers } from './answers.ts';
import type { Call, LoggedCall } from './call.ts';
import type { Subscriptions } from './subscriptions.ts';

/** An answer may carry attachments. */
const LARGEST_ANSWER = 8 * 1024 * 1024;
const LARGEST_OTHER_RESPONSE = 64 * 1024;
const GONE = 410;

interface CallerParts {
  subscriptions: Subscriptions;
  formats: Map<string, CallFormat>;
  fetcher: Fetcher;
  seal: Seal<string>;
  policy: RetryPolicy;
  answers: Answers;
  log: Logger;
}

/** Makes one attempt at a call. */
export async function attempt(call: Call, parts: CallerParts): Promise<LoggedCall> {
  const target = await targetOf(call, parts.subscriptions);
  const format = target && parts.formats.get(target.format);
  if (!target || !format)
    return afterFailure(call, 'Its subscription has ended, or has no URL', undefined, parts);
  const request = { ...call.request, id: call.id, url: call.request.url ?? target.url };
  const secret = target.secret === undefined ? undefined : parts.seal.open(target.secret);
  const mayAnswer = call.type === 'message.received';

  let response: Fetched;
  try {
    response = await parts.fetcher.fetch({
      ...request,
      headers: secret === undefined ? {} : format.sign(request, secret),
      limit: mayAnswer ? LARGEST_ANSWER : LARGEST_OTHER_RESPONSE,
      isBodyOptional: true,
    });
  } catch (error) {
    const isFinal = error instanceof GatewayError && error.code !== 'unreachable';
    return afterFailure(call, describeError(error), isFinal ? undefined : 0, parts);
  }
  const { status, headers } = response;
  const answered = `It answered ${status}`;
  if (status === GONE) return afterFailure(call, answered, undefined, parts);
  if (status < 200 || status > 299)
    return afterFailure(call, answered, waitAskedFor(headers['retry-after']), parts);

  let reason = answered;
  try {
    const answers = mayAnswer ? await answersIn(response, call, format, target) : [];
    if (answers.length > 0) reason += `. ${await parts.answers.send(call, answers)}`;
  } catch (error) {
    // The application has its message, so it is called again only if that can save its answer.
    reason += `. Its answer was not sent: ${describeError(error)}`;
    if (isTemporary(error)) return afterFailure(call, reason, 0, parts);
  }
  return { ...call, attempts: call.attempts + 1, state: 'delivered', reason, at: Date.now() };
}

/** RFC 9110, section 10.2.3: seconds, or a date. */
function waitAskedFor(retryAfter: string | string[] = ''): number {
  const text = String(retryAfter);
  return (/^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now()) || 0;
}

/** A subscription is read at each attempt, so that mending its URL mends the calls that wait. */
async function targetOf({ to }: Call, subscriptions: Subscriptions): Promise<Callback | undefined> {
  if ('callback' in to) return to.callback;
  if (!subscriptions.find(to.subscription)) await subscriptions.refresh();
  const { url, format = '', secret } = subscriptions.find(to.subscription) ?? {};
  return url === undefined ? undefined : { url, format, secret };
}

/** With no `leastWait`, trying again cannot help. */
function afterFailure(
  call: Call,
  reason: string,
  leastWait: number | undefined,
  { policy, log }: CallerParts,
): LoggedCall {
  const [at, attempts] = [Date.now(), call.attempts + 1];
  if (leastWait === undefined || attempts >= policy.attempts) {
    log.warn({ id: call.id, account: call.account, reason }, 'A webhook has failed');
    return { ...call, attempts, state: 'failed', reason, at };
  }
  const wait = Math.max(policy.backoff * 2 ** call.attempts, leastWait);
  // Spread out, so that an endpoint which comes back does not get all at once.
  const retryAt = at + Math.round(Math.min(wait, policy.maxBackoff) * (1 + Math.random() / 10));
  return { ...call, attempts, state: 'retrying', reason, at, retryAt };
}

async function answersIn(
  response: Fetched,
  { request }: Call,
  format: CallFormat,
  { url, secret = '' }: Callback,
): Promise<Answer[]> {
  if (response.bodyFault !== undefined) throw new GatewayError('unreadable', response.bodyFault);
  return (await format.readAnswers?.(response, { url, sealedSecret: secret, request })) ?? [];
}
