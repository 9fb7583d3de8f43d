/** Incoming messages and statuses, as Twilio posts them. */
import { linksTo } from '../../../src/core/attachment.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import type { Message } from '../../../src/core/message.ts';
import type { ListenerContext, Parcels } from '../../../src/core/ports.ts';
import {
  type Answer,
  type CallFormat,
  type Fetched,
  type HttpCall,
  type News,
  secretSeal,
} from '../../../src/core/webhook.ts';
import { callTo, FORMAT, post, sign } from './calls.ts';
import { statusOf, viewMessage } from './resource.ts';
import { readTwiml } from './twiml.ts';

const MOST_REDIRECTS = 5;
const LARGEST_TWIML = 1024 * 1024;

type Fields = Record<string, string | number | null | undefined>;

export function twilioWebhooks(context: ListenerContext): CallFormat {
  return {
    name: FORMAT,
    topics: ['messages', 'statuses'],

    secretOf(given) {
      if (given) return given;
      const message = 'secret: give the auth token that the application checks signatures with';
      throw new GatewayError('invalid_request', message);
    },

    async write(news, { account, callback }) {
      if (news.type === 'message.received')
        return [post(encode(await receivedFields(news, account, context.parcels)))];
      if (news.type !== 'message.status') return [];
      const status = statusOf(news.message, account);
      if (status === statusOf(news.before, account) || status === 'received') return [];
      const form = encode(statusFields(news.message, account));
      return [callback ? callTo(callback.url, form, callback.options?.method) : post(form)];
    },

    sign,
    readAnswers: (response, to) => collectAnswers(response, to, context),
  };
}

function encode(fields: Fields): string {
  const form = new URLSearchParams();
  for (const [name, value] of Object.entries(fields))
    if (value !== undefined && value !== null) form.set(name, String(value));
  return form.toString();
}

function commonFields(view: ReturnType<typeof viewMessage>): Fields {
  return {
    AccountSid: view.account_sid,
    ApiVersion: view.api_version,
    MessageSid: view.sid,
    SmsSid: view.sid,
    MessagingServiceSid: view.messaging_service_sid,
    From: view.from ?? '',
    To: view.to,
  };
}

function statusFields(message: Message, account: string): Fields {
  const view = viewMessage(message, account);
  return {
    ...commonFields(view),
    MessageStatus: view.status,
    SmsStatus: view.status,
    ErrorCode: view.error_code,
    ErrorMessage: view.error_message,
    DeviceNickname: message.delivery?.nickname,
  };
}

async function receivedFields(
  { message, contact, device }: Extract<News, { type: 'message.received' }>,
  account: string,
  parcels: Parcels,
): Promise<Fields> {
  const view = viewMessage(message, account);
  const { attachments = [], subject } = message.envelope;
  const links = await linksTo(attachments, parcels);
  const fields: Fields = {
    ...commonFields(view),
    SmsMessageSid: view.sid,
    SmsStatus: 'received',
    Body: view.body,
    NumSegments: view.num_segments,
    NumMedia: links.length,
    Subject: subject,
    ContactId: contact?.id,
    ContactHandle: contact?.handle,
    ContactName: contact?.name,
    DeviceNickname: device?.nickname,
  };
  for (const [i, link] of links.entries()) {
    fields[`MediaUrl${i}`] = link;
    fields[`MediaContentType${i}`] = attachments[i]?.contentType;
  }
  return fields;
}

/** Each <Redirect> is told of the same message, and its answers follow those before it. */
async function collectAnswers(
  first: Fetched,
  { url, sealedSecret, request }: { url: string; sealedSecret: string; request: HttpCall },
  { fetcher, secret, region }: ListenerContext,
): Promise<Answer[]> {
  const token = secretSeal(secret).open(sealedSecret) ?? '';
  let twiml = readTwiml(first, { url, sealedSecret, region });
  const answers = [...twiml.answers];
  for (let count = 0; twiml.redirect; count++) {
    if (count === MOST_REDIRECTS)
      throw new GatewayError('unreadable', `The TwiML redirects more than ${MOST_REDIRECTS} times`);
    const call = callTo(twiml.redirect.url, request.body ?? '', twiml.redirect.method);
    const headers = sign(call, token);
    const response = await fetcher.fetch({ ...call, headers, limit: LARGEST_TWIML });
    if (response.status < 200 || response.status > 299)
      throw new GatewayError('unreachable', `The URL of <Redirect> answered ${response.status}`);
    twiml = readTwiml(response, { url: twiml.redirect.url, sealedSecret, region });
    answers.push(...twiml.answers);
  }
  return answers;
}
