/** The parameters of `POST Messages.json`. */
import { type Account, mayActAs, mayShow } from '../../../src/core/account.ts';
import { storeAttachments } from '../../../src/core/attachment.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { gruuInstance } from '../../../src/core/instance.ts';
import { limits } from '../../../src/core/limits.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import { quote, shorten } from '../../../src/core/text.ts';
import { secretSeal } from '../../../src/core/webhook.ts';
import { readRecipient, readSender, showAddress } from './addresses.ts';
import { FORMAT } from './calls.ts';
import { DAY_MS, readPeriod } from './dates.ts';
import { blaming, TwilioError } from './errors.ts';

const LONGEST_BODY = 1600;
const MOST_MEDIA = 10;

const READ = [
  ...['To', 'From', 'MessagingServiceSid', 'Body', 'MediaUrl', 'StatusCallback'],
  ...['ValidityPeriod', 'SendAt', 'ScheduleType', 'Confirm'],
];

/** Ignoring one of these would send another message than was meant, or break a promise. */
const REFUSED = ['ContentSid', 'ContentVariables', 'ApplicationSid'];
const RETENTION = ['ContentRetention', 'AddressRetention'];

export interface Caller {
  account: Account;
  /** What it signed in with, and so what it checks our signature with. */
  token: string;
}

export async function toEnvelope(
  form: URLSearchParams,
  { account, token }: Caller,
  { region, fetcher, blobs, secret }: ListenerContext,
): Promise<Envelope> {
  const to = given(form, 'To');
  if (!to) throw new TwilioError('noTo', "A 'To' phone number is required");
  refuseUnsupported(form);
  const { text, urls } = readContent(form);
  const envelope: Envelope = {
    channel: 'http',
    origin: { kind: 'account', name: account.name },
    verified: true,
    to: await blaming('invalidTo', 'To', () => readRecipient(to, region)),
    toInstance: await blaming('invalidTo', 'To', () => gruuInstance(to)),
    ...(await readFrom(form, account, region)),
    service: readService(form),
    text,
    expiresIn: readValidity(form),
    sendAt: readSendAt(form),
    confirmed: given(form, 'Confirm')?.toLowerCase() === 'true' || undefined,
    notes: noteIgnored(form),
  };
  const url = given(form, 'StatusCallback');
  if (url) {
    await blaming('invalidCallback', 'StatusCallback', () => fetcher.check(url));
    envelope.callback = { format: FORMAT, url, secret: secretSeal(secret).close(token) };
  }
  if (urls.length > 0) {
    const files = await blaming('invalidMedia', 'MediaUrl', () => fetcher.download(urls));
    envelope.attachments = await storeAttachments(blobs, files);
  }
  return envelope;
}

/** Templates leave a parameter empty where they mean to leave it out. */
function given(form: URLSearchParams, name: string): string | undefined {
  const value = form.get(name);
  return value?.trim() ? value : undefined;
}

function refuseUnsupported(form: URLSearchParams): void {
  const name =
    REFUSED.find((each) => given(form, each)) ??
    RETENTION.find((each) => (given(form, each) ?? 'retain') !== 'retain');
  if (name) throw new TwilioError('invalidParameter', `This gateway does not support '${name}'`);
}

function noteIgnored(form: URLSearchParams): string[] | undefined {
  const names = [...new Set(form.keys())].filter((name) => !READ.includes(name));
  if (names.length === 0) return undefined;
  return [shorten(`Ignored parameters: ${names.map(quote).join(', ')}`, limits.field)];
}

function readContent(form: URLSearchParams): { text: string; urls: string[] } {
  const text = form.get('Body') ?? '';
  const urls = form.getAll('MediaUrl').filter(Boolean);
  if (text === '' && urls.length === 0)
    throw new TwilioError('noBody', "A message needs a 'Body' or a 'MediaUrl'");
  if (Array.from(text).length > LONGEST_BODY)
    throw new TwilioError('longBody', `The 'Body' is longer than ${LONGEST_BODY} characters`);
  if (urls.length > MOST_MEDIA)
    throw new TwilioError('tooManyMedia', `A message has at most ${MOST_MEDIA} of 'MediaUrl'`);
  return { text, urls };
}

async function readFrom(
  form: URLSearchParams,
  account: Account,
  region?: Region,
): Promise<Pick<Envelope, 'from' | 'shownFrom'>> {
  const text = given(form, 'From');
  if (!text) {
    if (given(form, 'MessagingServiceSid')) return {};
    throw new TwilioError('noFrom', "A 'From' or a 'MessagingServiceSid' is required");
  }
  const from = await blaming('invalidFrom', 'From', () => readSender(text, region));
  if (mayActAs(account, from)) return { from };
  if (mayShow(account, from)) return { shownFrom: from };
  const message = `The account ${account.name} may not send as ${showAddress(from)}`;
  throw new TwilioError('foreignFrom', message);
}

function readService(form: URLSearchParams): string | undefined {
  const sid = given(form, 'MessagingServiceSid');
  if (sid === undefined || /^MG\w{1,32}$/.test(sid)) return sid;
  const message = `The 'MessagingServiceSid' ${quote(sid)} is not MG and up to 32 letters and digits`;
  throw new TwilioError('invalidService', message);
}

function readValidity(form: URLSearchParams): number | undefined {
  const text = given(form, 'ValidityPeriod');
  if (text === undefined) return undefined;
  const seconds = Number(text);
  if (Number.isInteger(seconds) && seconds >= 1 && seconds <= limits.expiresIn) return seconds;
  const message = `The 'ValidityPeriod' must be from 1 to ${limits.expiresIn} seconds`;
  throw new TwilioError('invalidValidity', message);
}

function readSendAt(form: URLSearchParams): number | undefined {
  const [text, type] = [given(form, 'SendAt'), given(form, 'ScheduleType')];
  if (type && type.toLowerCase() !== 'fixed')
    throw new TwilioError('invalidParameter', "The 'ScheduleType' must be fixed");
  if (type && !text) throw new TwilioError('noSendAt', "A 'ScheduleType' needs a 'SendAt'");
  if (!text) return undefined;
  const [time, now] = [readPeriod(text)?.start ?? 0, Date.now()];
  if (time > now && time <= now + limits.scheduleDays * DAY_MS) return time;
  const rule = `an ISO 8601 time within the next ${limits.scheduleDays} days`;
  throw new TwilioError('invalidSendAt', `The 'SendAt' ${quote(text)} is not ${rule}`);
}
