/** What the MMSC answers a handset, always with HTTP 200. */
import type { ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import type { HttpResponse } from '../../../src/core/http-route.ts';
import { shorten } from '../../../src/core/text.ts';
import { type Pdu, VERSION, writePdu } from './pdu.ts';

/** X-Mms-Response-Status and X-Mms-Retrieve-Status, sections 7.3.48 and 7.3.50. */
export const STATUS = {
  ok: 0x80,
  unsupported: 0x88,
  transient: 0xc0,
  denied: 0xe1,
  corrupt: 0xe2,
  unresolved: 0xe3,
  notAccepted: 0xe5,
  noHiding: 0xea,
};
const NOT_RETRIEVED = { notFound: 0xe2, unsupported: 0xe3 };

const STATUSES: Partial<Record<ErrorCode, number>> = {
  unavailable: STATUS.transient,
  forbidden: STATUS.denied,
  opted_out: STATUS.denied,
  unreadable: STATUS.corrupt,
  too_large: STATUS.notAccepted,
};

export function accepted({ transactionId }: Pdu, messageId: string): HttpResponse {
  return answer({ type: 'm-send-conf', transactionId, responseStatus: STATUS.ok, messageId });
}

export function refused(
  { type, transactionId = '0' }: Pdu,
  responseStatus: number,
  why: string,
): HttpResponse {
  return answer({
    type: type === 'm-forward-req' ? 'm-forward-conf' : 'm-send-conf',
    transactionId,
    responseStatus,
    responseText: shorten(why, 200),
  });
}

export function responseStatusOf({ code }: GatewayError): number {
  return STATUSES[code] ?? STATUS.unresolved;
}

/** A message in place of the one that was asked for, so that the handset's user learns why. */
export function notRetrieved({ code, temporary, message }: GatewayError): HttpResponse {
  const lasting = code === 'not_found' ? NOT_RETRIEVED.notFound : NOT_RETRIEVED.unsupported;
  const content = Buffer.from(message);
  return answer({
    type: 'm-retrieve-conf',
    date: Date.now() / 1000,
    retrieveStatus: temporary ? STATUS.transient : lasting,
    retrieveText: message,
    parts: [{ contentType: 'text/plain', contentId: 'text', location: 'text.txt', content }],
  });
}

export function answer(pdu: Pdu): HttpResponse {
  return {
    status: 200,
    headers: { 'content-type': 'application/vnd.wap.mms-message', 'cache-control': 'no-store' },
    body: writePdu({ version: VERSION, ...pdu }),
  };
}
