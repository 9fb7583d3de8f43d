/** Disposition notifications (RFC 5438 section 11). */
import type { Envelope, ReportWish } from '../../../src/core/envelope.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import type { ReceiptState } from '../../../src/core/message.ts';
import type { Draft } from '../../../src/core/multipart.ts';
import { child, escapeXml, readXml } from '../../../src/core/xml.ts';

const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:\d\d)$/i;

export interface Notification {
  messageId: string;
  /** The name of its status element, such as `delivered` or `displayed`. */
  status: string;
  state: ReceiptState;
}

/** What a sender asks to be told, from the headers of its CPIM wrapper. */
export function readReportWish(headers: Map<string, string>): ReportWish | undefined {
  const id = headers.get('imdn.message-id') ?? '';
  const asked = headers.get('imdn.disposition-notification')?.toLowerCase() ?? '';
  const on: ReportWish['on'] = [];
  if (asked.includes('positive-delivery')) on.push('delivered');
  if (asked.includes('negative-delivery')) on.push('failed');
  if (!/^[!-~]{1,200}$/.test(id) || on.length === 0) return undefined;
  const dateTime = headers.get('datetime') ?? '';
  return DATE_TIME.test(dateTime) ? { id, on, context: { dateTime } } : { id, on };
}

export function readImdn(xml: Buffer): Notification {
  const root = readXml(xml);
  const messageId = child(root, 'message-id')?.text;
  const notification = root.children.find(({ name }) => name.endsWith('-notification'));
  const status = child(notification, 'status')?.children[0]?.name;
  if (!messageId || !status)
    throw new GatewayError('unreadable', 'The IMDN has no message-id or no status');
  return { messageId, status: status.slice(0, 40), state: stateOf(status, notification?.name) };
}

/** `forbidden` and `error` say only that the device will not tell. */
function stateOf(status: string, kind?: string): ReceiptState {
  if (status === 'delivered') return 'delivered';
  if (status === 'displayed') return 'read';
  return status === 'failed' && kind === 'delivery-notification' ? 'failed' : 'pending';
}

export function writeImdn(report: NonNullable<Envelope['report']>): Draft {
  const { id, outcome, sentAt, context } = report;
  // The message's own DateTime, by which its sender may look for it.
  const dateTime = context?.dateTime ?? new Date(sentAt).toISOString();
  const xml = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<imdn xmlns="urn:ietf:params:xml:ns:imdn">',
    `<message-id>${escapeXml(id)}</message-id>`,
    `<datetime>${escapeXml(dateTime)}</datetime>`,
    `<delivery-notification><status><${outcome}/></status></delivery-notification>`,
    '</imdn>',
  ];
  const headers = { 'Content-Type': 'message/imdn+xml', 'Content-Disposition': 'notification' };
  return { headers, content: Buffer.from(xml.join('\r\n')) };
}
