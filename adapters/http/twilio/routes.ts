import { requireScope } from '../../../src/core/account.ts';
import { describeError } from '../../../src/core/errors.ts';
import {
  basicCredentials,
  type HttpRequest,
  type HttpResponse,
  type HttpRoute,
} from '../../../src/core/http-route.ts';
import { type Message, newMessage } from '../../../src/core/message.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { quote, shorten } from '../../../src/core/text.ts';
import { type Caller, toEnvelope } from './create.ts';
import { inTwilioTerms, TwilioError } from './errors.ts';
import { readForm, readQuery } from './form.ts';
import { listMedia, listMessages } from './list.ts';
import { API_VERSION, isOwn, isSentBy, viewMedia, viewMessage } from './resource.ts';
import { accountSid, isSidOf, messageIdOf } from './sids.ts';

const MESSAGES = `/${API_VERSION}/Accounts/:account/Messages`;

type Handler = (
  request: HttpRequest,
  caller: Caller,
  context: ListenerContext,
) => Promise<HttpResponse>;

export function twilioRoutes(context: ListenerContext): HttpRoute[] {
  const log = context.logger('http.twilio');
  const route = (method: HttpRoute['method'], path: string, handler: Handler): HttpRoute => ({
    method,
    path,
    async handle(request) {
      try {
        return await handler(request, await signIn(request, context), context);
      } catch (error) {
        const known = inTwilioTerms(error);
        if (!known) log.error({ cause: describeError(error) }, 'A request failed');
        return refusal(
          known ?? new TwilioError('internal', 'The gateway failed; its log says why'),
        );
      }
    },
  });
  const unknown: Handler = (request) => Promise.reject(notFound(request));
  return [
    route('POST', `${MESSAGES}.json`, create),
    route('GET', `${MESSAGES}.json`, list),
    route('GET', `${MESSAGES}/:sid.json`, fetchMessage),
    route('POST', `${MESSAGES}/:sid.json`, update),
    route('GET', `${MESSAGES}/:sid/Media.json`, listFiles),
    route('GET', `${MESSAGES}/:sid/Media/:file`, fetchFile),
    route('DELETE', `${MESSAGES}/*`, remove),
    route('GET', `/${API_VERSION}/*`, unknown),
    route('POST', `/${API_VERSION}/*`, unknown),
    route('DELETE', `/${API_VERSION}/*`, unknown),
  ];
}

async function signIn(request: HttpRequest, context: ListenerContext): Promise<Caller> {
  const given = basicCredentials(request.headers.authorization);
  const account =
    given && (await context.authenticate(given.name, given.password, request.address));
  if (!given || !account)
    throw new TwilioError('unauthenticated', "Authenticate with an account's name and password");
  const sid = request.params.account;
  if (sid !== undefined && !isSidOf(account.name, sid)) {
    const message = `The sid of this account is ${accountSid(account.name)}, not ${quote(sid)}`;
    throw new TwilioError('unauthenticated', message);
  }
  requireScope(account, 'send');
  return { account, token: given.password };
}

const create: Handler = async (request, caller, context) => {
  const envelope = await toEnvelope(await readForm(request), caller, context);
  await context.intake.check(envelope);
  const acceptedAt = Date.now();
  const id = await context.intake.submit(envelope);
  // As it was taken, whatever has become of it since.
  const message = newMessage({ id, envelope, acceptedAt, expiresAt: Infinity });
  return json(viewMessage(message, caller.account.name), 201);
};

const list: Handler = async (request, { account }, context) =>
  json(await listMessages(readQuery(request), account, context));

const fetchMessage: Handler = async (request, caller, context) =>
  json(viewMessage(await ownMessage(request, caller, context), caller.account.name));

const update: Handler = async (request, caller, context) => {
  const message = await ownMessage(request, caller, context);
  const { name } = caller.account;
  if (!isSentBy(message, name))
    throw new TwilioError('forbidden', 'An account cancels only what it has sent');
  const form = await readForm(request);
  if (form.has('Body'))
    throw new TwilioError('invalidParameter', "This gateway does not redact a message's 'Body'");
  if (form.get('Status') !== 'canceled')
    throw new TwilioError('invalidParameter', "The 'Status' must be canceled");
  return json(viewMessage(await context.intake.cancel(message.id, `Cancelled by ${name}`), name));
};

const remove: Handler = () =>
  Promise.reject(
    new TwilioError('methodNotAllowed', 'Messages are not deleted; they age out of the history'),
  );

const listFiles: Handler = async (request, caller, context) => {
  const message = await ownMessage(request, caller, context);
  return json(listMedia(readQuery(request), message, caller.account.name));
};

/** With `.json` it describes the file, and without it leads to the content. */
const fetchFile: Handler = async (request, caller, context) => {
  const message = await ownMessage(request, caller, context);
  const { file } = request.params;
  const media = viewMedia(message, caller.account.name);
  const described = media.find(({ sid }) => `${sid}.json` === file);
  if (described) return json(described);
  const attachment = message.envelope.attachments?.[media.findIndex(({ sid }) => sid === file)];
  if (!attachment) throw notFound(request);
  return { status: 307, headers: { location: await context.parcels.linkTo(attachment) } };
};

/** Another account's message is not found. */
async function ownMessage(
  request: HttpRequest,
  { account }: Caller,
  { intake }: ListenerContext,
): Promise<Message> {
  const id = messageIdOf(request.params.sid ?? '');
  const message = id === undefined ? undefined : await intake.find(id);
  if (message && isOwn(account, message)) return message;
  throw notFound(request);
}

function notFound({ url }: HttpRequest): TwilioError {
  const path = shorten(url.replace(/\?.*/s, ''), 200);
  return new TwilioError('notFound', `The requested resource ${path} was not found`);
}

function json(document: object, status = 200): HttpResponse {
  const headers = { 'content-type': 'application/json; charset=utf-8' };
  return { status, headers, body: JSON.stringify(document) };
}

function refusal(error: TwilioError): HttpResponse {
  const response = json(error, error.status);
  if (error.status !== 401) return response;
  const challenge = { 'www-authenticate': 'Basic realm="Reachbook"' };
  return { ...response, headers: { ...response.headers, ...challenge } };
}
