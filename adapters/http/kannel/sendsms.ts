/** Kannel's `/cgi-bin/sendsms`, with its statuses and its words. */
import { type Account, hasScope } from '../../../src/core/account.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { describeError, type ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import type { HttpRequest, HttpResponse, HttpRoute } from '../../../src/core/http-route.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { readMessage, readRecipients } from './message.ts';
import { type Parameters, readPost, readQuery } from './parameters.ts';

const PATH = '/cgi-bin/sendsms';

/** Plain text, where Kannel says HTML: some answers quote the request. */
const HEADERS = { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store' };

const ACCEPTED = '0: Accepted for delivery';
const TRY_AGAIN = answer(503, 'Temporal failure, try again later.');
const REFUSALS: Partial<Record<ErrorCode, HttpResponse>> = {
  unauthorized: answer(403, 'Authorization failed for sendsms'),
  no_route: answer(403, 'Not routable. Do not try again.'),
  invalid_address: answer(400, 'Number(s) has/have been denied by white- and/or black-lists.'),
  unavailable: TRY_AGAIN,
  too_many_logins: TRY_AGAIN,
};
const STATUSES: Partial<Record<ErrorCode, number>> = {
  invalid_request: 400,
  forbidden_url: 400,
  too_large: 413,
  quota_exceeded: 429,
};

export function sendsmsRoutes(context: ListenerContext): HttpRoute[] {
  const log = context.logger('http.kannel');
  const serve = async (request: HttpRequest, isPost: boolean) => {
    try {
      const parameters = isPost ? await readPost(request) : readQuery(request);
      return await send(parameters, await signIn(parameters, request, context), context);
    } catch (error) {
      if (error instanceof GatewayError)
        return REFUSALS[error.code] ?? answer(STATUSES[error.code] ?? 403, error.message);
      log.error({ cause: describeError(error) }, 'Cannot take a message');
      return TRY_AGAIN;
    }
  };
  return [
    { method: 'GET', path: PATH, handle: (request) => serve(request, false) },
    { method: 'POST', path: PATH, handle: (request) => serve(request, true) },
  ];
}

function answer(status: number, body: string): HttpResponse {
  return { status, headers: HEADERS, body };
}

async function signIn(
  parameters: Parameters,
  { address }: HttpRequest,
  context: ListenerContext,
): Promise<Account> {
  const name = parameters.text('username') ?? parameters.text('user');
  const password = parameters.text('password') ?? parameters.text('pass');
  const account = name && password && (await context.authenticate(name, password, address));
  if (account && hasScope(account, 'send')) return account;
  throw new GatewayError('unauthorized', 'No account that may send has this password');
}

async function send(
  parameters: Parameters,
  account: Account,
  { intake, fetcher, region }: ListenerContext,
): Promise<HttpResponse> {
  const recipients = readRecipients(parameters);
  const { callback, envelopeTo } = readMessage(parameters, account, region);
  if (callback) await fetcher.check(callback.url);

  const admit = async (to: string) => {
    try {
      const envelope = envelopeTo(to);
      await intake.check(envelope);
      return envelope;
    } catch (error) {
      // What may work later fails the whole request, so that repeating it sends nothing twice.
      if (!(error instanceof GatewayError) || error.temporary) throw error;
      return error;
    }
  };
  const results = await Promise.all(recipients.map(admit));
  const envelopes = results.filter((each): each is Envelope => !(each instanceof GatewayError));
  const refusal = results.find((each) => each instanceof GatewayError);
  if (refusal && envelopes.length === 0) throw refusal;

  const [first] = envelopes;
  if (first && envelopes.length === 1) await intake.deposit(first);
  else await intake.submitGroup(envelopes.length, () => envelopes);
  if (!refusal) return answer(202, ACCEPTED);
  const denied = recipients.filter((_, i) => results[i] instanceof GatewayError);
  return answer(202, `${ACCEPTED}\nDenied receivers are: ${denied.join(' ')}`);
}
