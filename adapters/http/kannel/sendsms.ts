/** Kannel's `/cgi-bin/sendsms`, with its statuses and its words. */
import { type Account, hasScope, mayActAs, mayShow } from '../../../src/core/account.ts';
import { parseAddress } from '../../../src/core/destination.ts';
import type { Address, Envelope } from '../../../src/core/envelope.ts';
import { describeError, type ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import type { HttpRequest, HttpResponse, HttpRoute } from '../../../src/core/http-route.ts';
import { carrierIdentity, readIdentity } from '../../../src/core/identity.ts';
import { limits } from '../../../src/core/limits.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { readContent } from './content.ts';
import { readCallback } from './delivery-reports.ts';
import { type Parameters, readPost, readQuery, rejection } from './parameters.ts';

const PATH = '/cgi-bin/sendsms';
const MOST_RECIPIENTS = 1000;
const IGNORED = ['compress', 'rpi', 'meta-data'];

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

type Common = Omit<Envelope, 'to'>;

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
  const recipients = readRecipients(parameters.text('to'));
  const common = readCommon(parameters, account, region);
  const { callback } = common;
  if (callback) await fetcher.check(callback.url);

  const admit = async (to: string) => {
    const envelope: Envelope = { ...common, to: readRecipient(to, region) };
    if (callback) envelope.callback = { ...callback, options: { ...callback.options, to } };
    await intake.check(envelope);
    return envelope;
  };
  const results = await Promise.allSettled(recipients.map(admit));
  const envelopes = results.flatMap((each) => (each.status === 'fulfilled' ? each.value : []));
  const errors = results.flatMap((each): unknown[] =>
    each.status === 'rejected' ? [each.reason] : [],
  );
  // What may work later fails the whole request, so that repeating it sends nothing twice.
  for (const error of errors) if (!(error instanceof GatewayError) || error.temporary) throw error;
  const [first] = envelopes;
  if (!first) throw errors[0];

  if (envelopes.length === 1) await intake.submit(first);
  else await intake.submitGroup(envelopes.length, () => envelopes);
  if (errors.length === 0) return answer(202, ACCEPTED);
  const denied = recipients.filter((_, i) => results[i]?.status === 'rejected');
  return answer(202, `${ACCEPTED}\nDenied receivers are: ${denied.join(' ')}`);
}

function readRecipients(to?: string): string[] {
  if (to === undefined) throw rejection('Missing receiver number');
  const recipients = [...new Set(to.match(/\S+/g))];
  if (recipients.length === 0) throw rejection('Empty receiver number not allowed');
  if (recipients.length > MOST_RECIPIENTS)
    throw rejection(`More than ${MOST_RECIPIENTS} receivers`);
  return recipients;
}

/** Numbers are read as over SMPP: one that no public plan lists is for the routes to judge. */
function readRecipient(to: string, region?: Region): Address {
  return carrierIdentity(to, region) ?? parseAddress(to, region);
}

function readCommon(parameters: Parameters, account: Account, region?: Region): Common {
  const content = readContent(parameters);
  const validity = parameters.number('validity', 'Validity', Infinity);
  const deferred = parameters.number('deferred', 'Deferred', limits.scheduleDays * 24 * 60);
  const smsc = parameters.text('smsc');
  const warnings = IGNORED.filter((name) => parameters.text(name)).map(
    (name) => `The parameter ${name} is ignored`,
  );
  const sender = readSender(parameters.text('from')?.trim(), account, warnings, region);
  return {
    channel: 'http',
    origin: { kind: 'account', name: account.name },
    ...sender,
    verified: true,
    ...content,
    callback: readCallback(parameters),
    preferredLink: smsc ? smsc.slice(0, limits.name).toLowerCase() : undefined,
    confirmed: parameters.text('confirm') === '1' || undefined,
    priority: parameters.number('priority', 'Priority', 3) ? 'high' : undefined,
    sendAt: deferred ? Date.now() + deferred * 60_000 : undefined,
    expiresIn: validity ? Math.min(validity * 60, limits.expiresIn) : undefined,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}

/** As over SMPP, an account with no identities is not refused: the gateway chooses its sender. */
function readSender(
  written: string | undefined,
  account: Account,
  warnings: string[],
  region?: Region,
): Pick<Envelope, 'from' | 'shownFrom'> {
  if (!written) return {};
  const from = carrierIdentity(written, region) ?? readIdentity(`alpha:${written}`);
  if (!from) throw rejection('Sender field misformed');
  if (mayActAs(account, from)) return { from };
  if (mayShow(account, from)) return { shownFrom: from };
  const problem = `The account ${account.name} may not send as ${from}`;
  if (account.identities.length > 0) throw new GatewayError('forbidden_sender', problem);
  warnings.push(`${problem}, so the gateway chooses the sender`);
  return {};
}
