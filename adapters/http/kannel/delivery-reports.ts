/** `dlr-mask` and `dlr-url`: a GET for each event that the mask asks for. */
import { createHash } from 'node:crypto';
import { addressOf } from '../../../src/core/identity.ts';
import type { Message, Step } from '../../../src/core/message.ts';
import { linkFor, readerNamed, reasonOfStep } from '../../../src/core/ownership.ts';
import type { Callback, CallFormat } from '../../../src/core/webhook.ts';
import { type Parameters, rejection } from './parameters.ts';

const EVENT = { delivered: 1, failed: 2, buffered: 4, accepted: 8, rejected: 16 };
const LARGEST_MASK = 127;
const LONGEST_ECHO = 256;

/** The escapes that describe an incoming SMS, as Kannel fills them in for a report. */
const UNKNOWN = {
  c: '-1',
  C: 'UTF-8',
  D: '',
  f: '',
  m: '-1',
  M: '-1',
  O: '00',
  u: '',
  v: '',
  V: '',
};

interface Report {
  event: number;
  text: string;
  at: number;
  peerId?: string | null;
}

export function readCallback(parameters: Parameters): Callback | undefined {
  const url = parameters.text('dlr-url');
  if (url && !/^https?:\/\/./i.test(url)) throw rejection('DLR-URL field misformed');
  const mask = parameters.number('dlr-mask', 'DLR-Mask', LARGEST_MASK);
  if (!url || !mask) return undefined;
  const echo = (name: string) => parameters.text(name)?.slice(0, LONGEST_ECHO);
  const options = {
    mask: String(mask),
    from: echo('from'),
    account: echo('account'),
    binfo: echo('binfo'),
  };
  return { format: deliveryReports.name, url, options };
}

export const deliveryReports: CallFormat = {
  name: 'kannel',
  topics: [],
  secretOf: () => '',
  sign: () => ({}),

  write(news, { account, callback }) {
    if (news.type !== 'message.status' || !callback) return [];
    const { message, before } = news;
    const mask = Number(callback.options?.mask);
    return reportsOf(message, before, account)
      .filter(({ event }) => (event & mask) !== 0)
      .map((report) => ({ method: 'GET', url: fillIn(callback, report, message, account) }));
  },
};

/** One report of each kind for a message, however many segments it has. */
function reportsOf(message: Message, before: Message, account: string): Report[] {
  const reader = readerNamed(account);
  const told = (step: Step) => ({ text: reasonOfStep(reader, message, step) ?? '', at: step.at });
  const steps = message.steps.slice(before.steps.length);
  const [peerId] = message.peerIds;
  const reports: Report[] = [];
  const sent = steps.find(({ type }) => type === 'sent');
  if (sent) reports.push({ event: EVENT.accepted, text: 'ACK/', at: sent.at, peerId });

  const pending = before.steps.some(isPending) ? undefined : steps.find(isPending);
  if (pending) reports.push({ event: EVENT.buffered, ...told(pending), peerId });

  const last = steps.at(-1);
  if (!last || message.status === before.status) return reports;
  const { text, at } = told(last);
  if (message.status === 'delivered' || message.status === 'received')
    reports.push({ event: EVENT.delivered, text, at, peerId });
  else if (['failed', 'expired', 'cancelled'].includes(message.status)) {
    const wasSent = sent !== undefined || before.status === 'sent';
    reports.push(
      wasSent
        ? { event: EVENT.failed, text, at, peerId }
        : { event: EVENT.rejected, text: `NACK/${text}`, at },
    );
  }
  return reports;
}

function isPending(step: Step): boolean {
  return step.type === 'receipt' && step.state === 'pending';
}

function fillIn(callback: Callback, report: Report, message: Message, account: string): string {
  const values = valuesOf(callback, report, message, account);
  const words = report.text.split(' ');
  let next = 1;
  return callback.url.replace(/%(#[^#]*#[^#]*#|.)/gs, (escape, letter: string) => {
    if (letter === '%') return '%';
    // A value of the SMSC's meta-data, `%#group#name#`. Left in, it would end the URL.
    if (letter.startsWith('#')) return '';
    if (letter === 'k') return encode(words[0]);
    if (letter === 's' || letter === 'S') return encode(words[next++]);
    if (letter === 'r') return encode(words.slice(next).join(' '));
    return letter in values ? encode(values[letter]) : escape;
  });
}

function valuesOf(
  { url, options = {} }: Callback,
  { event, text, at, peerId }: Report,
  { id, delivery }: Message,
  account: string,
): Partial<Record<string, string>> {
  const from = options.from ?? (delivery?.from && addressOf(delivery.from));
  const { to } = options;
  return {
    ...UNKNOWN,
    a: text,
    A: text,
    b: text,
    B: options.binfo,
    d: String(event),
    e: Buffer.from(text).toString('hex').toUpperCase(),
    F: peerId ?? '',
    i: delivery && linkFor(readerNamed(account), delivery.link),
    I: asUuid(id),
    n: account,
    o: options.account,
    p: to,
    P: from,
    q: to?.replace(/^00/, '+'),
    Q: from?.replace(/^00/, '+'),
    R: url,
    t: new Date(at).toISOString().slice(0, 19).replace('T', ' '),
    T: String(Math.floor(at / 1000)),
  };
}

/** Applications keep `%I` in a UUID column. */
function asUuid(id: string): string {
  const hex = createHash('sha256').update(id).digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

function encode(value = ''): string {
  return new URLSearchParams({ '': value }).toString().slice(1);
}
