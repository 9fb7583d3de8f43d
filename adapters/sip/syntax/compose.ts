/** The requests and responses that the gateway makes itself. */
import { quoted } from '../../../src/core/header-value.ts';
import { randomToken } from '../../../src/core/id.ts';
import { shorten } from '../../../src/core/text.ts';
import { formatNameAddress, parseCSeq } from './fields.ts';
import { Headers } from './headers.ts';
import { NO_BODY, type Request, type Response } from './message.ts';
import { type HeaderLine, REASONS, type SipError, type Status } from './status.ts';

const ECHOED = ['via', 'from', 'to', 'call-id', 'cseq'];

interface Opening {
  from: string;
  fromName?: string;
  to: string;
  callId: string;
}

/** RFC 3261 section 8.1.1. The endpoint adds the Via. */
export function newRequest(method: string, uri: string, opening: Opening, body = NO_BODY): Request {
  const { from, fromName, to, callId } = opening;
  const headers = new Headers([
    ['Max-Forwards', '70'],
    ['From', formatNameAddress(fromName, from, [`tag=${randomToken(10)}`])],
    ['To', `<${to}>`],
    ['Call-ID', callId],
    ['CSeq', `1 ${method}`],
  ]);
  return { method, uri, headers, body };
}

/** The ACK or the CANCEL (section 9.1) that belongs to an INVITE's own transaction. */
export function companionOf({ uri, headers }: Request, method: 'ACK' | 'CANCEL'): Request {
  const { sequence } = parseCSeq(headers.get('cseq') ?? '');
  const companion = headers
    .copy(['route', 'from', 'to', 'call-id'])
    .prepend('Max-Forwards', '70')
    .prepend('Via', headers.list('via')[0] ?? '')
    .add('CSeq', `${sequence} ${method}`);
  return { method, uri, headers: companion, body: NO_BODY };
}

/** Section 8.2.6. */
export function responseTo(
  request: Request,
  status: Status,
  extra: HeaderLine[] = [],
  tag = randomToken(10),
): Response {
  const headers = request.headers.copy(status === 100 ? [...ECHOED, 'timestamp'] : ECHOED);
  for (const [name, value] of extra) headers.add(name, value);
  const to = headers.get('to');
  const hasTag = to === undefined || /;\s*tag\s*=/i.test(to.slice(to.lastIndexOf('>') + 1));
  if (status > 100 && !hasTag) headers.set('To', `${to};tag=${tag}`);
  return { status, reason: REASONS[status], headers, body: NO_BODY };
}

export function refusalOf(request: Request, { status, message, headers }: SipError): Response {
  return responseTo(request, status, [
    ...headers,
    ['Warning', `399 reachbook ${quoted(shorten(message, 300))}`],
  ]);
}
