import { splitAtBlankLine, unfoldedLines } from '../../../src/core/header-value.ts';
import { quote } from '../../../src/core/text.ts';
import { type NameAddress, parseNameAddress } from './fields.ts';
import { Headers } from './headers.ts';
import { SipError } from './status.ts';

export interface Request {
  method: string;
  uri: string;
  headers: Headers;
  body: Buffer;
}

export interface Response {
  status: number;
  reason: string;
  headers: Headers;
  body: Buffer;
}

export type Message = Request | Response;

/** A message as far as it could be read, so that even a bad request can be answered. */
export interface Reading {
  message?: Message;
  problem?: SipError;
}

export const NO_BODY: Buffer = Buffer.alloc(0);

const TOKEN = /^[\w.!%*+`'~-]+$/;

export function isRequest(message: Message): message is Request {
  return 'method' in message;
}

/** Reads a start line and headers. The message has no body yet. */
export function readHead(head: Buffer): Reading {
  const [first = '', ...lines] = unfoldedLines(head.toString());
  const headers = new Headers();
  let problem: SipError | undefined;
  for (const line of lines) {
    const colon = line.indexOf(':');
    const name = line.slice(0, Math.max(colon, 0)).trimEnd();
    // Some peers take a lone CR for a line's end, so one that is passed on could add a header.
    if (TOKEN.test(name) && !/[\r\0]/.test(line)) headers.add(name, line.slice(colon + 1).trim());
    else problem ??= new SipError(400, `${quote(line)} is not a header`);
  }

  const [, status, reason = ''] = /^SIP\/2\.0 ([1-6]\d\d)(?: ([^\r\0]*))?$/i.exec(first) ?? [];
  if (status !== undefined)
    return { message: { status: Number(status), reason, headers, body: NO_BODY }, problem };

  const [method = '', uri = '', version = '', ...more] = first.trim().split(/ +/);
  if (!TOKEN.test(method))
    return { problem: new SipError(400, `${quote(first)} starts no SIP message`) };
  if (more.length > 0 || !/^SIP\/\d+\.\d+$/i.test(version) || /\p{Cc}/u.test(uri)) {
    problem = new SipError(400, `${quote(first)} is not a request line`);
  } else if (version.toUpperCase() !== 'SIP/2.0') {
    problem = new SipError(505, 'Only SIP/2.0 is spoken here');
  }
  return { message: { method, uri, headers, body: NO_BODY }, problem };
}

/** In bytes. Undefined if the message does not say; NaN if what it says is no length. */
export function declaredLength({ headers }: Message): number | undefined {
  const [length, ...others] = headers.all('content-length');
  if (length === undefined) return undefined;
  return /^\d+$/.test(length) && others.every((other) => other === length) ? Number(length) : NaN;
}

/** Reads a datagram, a WebSocket message or a file (RFC 3261 section 18.3). */
export function readMessage(bytes: Buffer): Reading {
  const whole = bytes.subarray(countLineBreaks(bytes));
  const parts = splitAtBlankLine(whole);
  const { message, problem } = readHead(parts?.head ?? whole);
  if (!message || problem) return { message, problem };
  if (!parts)
    return { message, problem: new SipError(400, 'The headers do not end with an empty line') };

  const length = declaredLength(message) ?? parts.body.length;
  if (!(length <= parts.body.length)) {
    return {
      message,
      problem: new SipError(
        400,
        `Content-Length does not fit the body of ${parts.body.length} bytes`,
      ),
    };
  }
  message.body = parts.body.subarray(0, length);
  return { message };
}

/** How many CR and LF bytes come first. They are keep-alives, and no part of a message. */
export function countLineBreaks(bytes: Buffer): number {
  const start = bytes.findIndex((byte) => byte !== 0x0d && byte !== 0x0a);
  return start === -1 ? bytes.length : start;
}

export function writeMessage(message: Message): Buffer {
  const { headers, body } = message;
  const start = isRequest(message)
    ? `${message.method} ${message.uri} SIP/2.0`
    : `SIP/2.0 ${message.status} ${message.reason}`;
  const head = Buffer.from(`${start}\r\n${headers.write(body.length)}`);
  return body.length === 0 ? head : Buffer.concat([head, body]);
}

/** The value of From or To, which `checkMessage` has found to be there. */
export function party({ headers }: Message, header: 'from' | 'to'): NameAddress {
  return parseNameAddress(headers.get(header) ?? '');
}
