/** What an application answers to an incoming message. */
import { decodeText } from '../../../src/core/charset.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import { readStructured } from '../../../src/core/header-value.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import { quote } from '../../../src/core/text.ts';
import type { Answer, Fetched } from '../../../src/core/webhook.ts';
import { type Element, readXml } from '../../../src/core/xml.ts';
import { readSender } from './addresses.ts';
import { FORMAT } from './calls.ts';

/** Web frameworks call any string HTML unless told otherwise, and Twilio reads it as TwiML. */
const TWIML_TYPES = ['text/xml', 'application/xml', 'text/html'];
const MOST_MEDIA = 10;

export interface Twiml {
  answers: Answer[];
  /** Where to ask for more. */
  redirect?: { url: string; method?: string };
}

interface Source {
  /** Relative URLs start from it. */
  url: string;
  sealedSecret: string;
  region?: Region;
}

export function readTwiml({ contentType, headers, body }: Fetched, source: Source): Twiml {
  const charset = readStructured(String(headers['content-type'])).parameters.get('charset');
  const text = decodeText(body, charset).trim();
  if (text === '') return { answers: [] };
  if (contentType === 'text/plain') return { answers: [{ text }] };
  if (!TWIML_TYPES.includes(contentType))
    throw unreadable(`${quote(contentType)} is neither TwiML (text/xml) nor text/plain`);
  const root = readXml(body, charset);
  if (!is(root, 'Response')) throw unreadable(`TwiML starts with <Response>, not ${tag(root)}`);

  const answers: Answer[] = [];
  for (const verb of root.children) {
    if (is(verb, 'Redirect')) {
      const method = verb.attributes.get('method');
      return { answers, redirect: { url: resolve(verb.text, source), method } };
    }
    // <Sms> is the older name.
    if (!is(verb, 'Message') && !is(verb, 'Sms'))
      throw unreadable(`${tag(verb)} is no verb for messages`);
    answers.push(readMessage(verb, source));
  }
  return { answers };
}

function readMessage({ attributes, children, text }: Element, source: Source): Answer {
  const stray = children.find((noun) => !is(noun, 'Body') && !is(noun, 'Media'));
  if (stray) throw unreadable(`<Message> holds <Body> and <Media>, not ${tag(stray)}`);
  const textsOf = (name: string) =>
    children.filter((noun) => is(noun, name)).map((noun) => noun.text);
  const media = textsOf('Media');
  if (media.length > MOST_MEDIA) throw unreadable(`<Message> holds at most ${MOST_MEDIA} <Media>`);
  const attribute = (name: string) =>
    attributes.get(name)?.trim() ? attributes.get(name) : undefined;
  const [from, action] = [attribute('from'), attribute('action') ?? attribute('statusCallback')];
  const answer: Answer = {
    text: [text, ...textsOf('Body')].filter(Boolean).join('\n'),
    urls: media.map((url) => resolve(url, source)),
    to: attribute('to'),
    from: from && readSender(from, source.region),
  };
  if (!action) return answer;
  const [url, options] = [resolve(action, source), { method: attribute('method') }];
  return { ...answer, callback: { format: FORMAT, url, secret: source.sealedSecret, options } };
}

function resolve(url: string, { url: base }: Source): string {
  if (url !== '' && URL.canParse(url, base)) return new URL(url, base).href;
  throw unreadable('The TwiML holds a URL that is empty or cannot be read');
}

function is({ name }: Element, expected: string): boolean {
  return name.toLowerCase() === expected.toLowerCase();
}

function tag({ name }: Element): string {
  return quote(`<${name}>`);
}

function unreadable(message: string): GatewayError {
  return new GatewayError('unreadable', message);
}
