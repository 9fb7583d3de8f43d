import type { ReceiptState } from '../../src/core/message.ts';
import type { Region } from '../../src/core/phone-number.ts';
import type { Receipt } from '../../src/core/ports.ts';
import { readAddress } from './smpp/address.ts';
import type { Pdu } from './smpp/pdu.ts';
import { PduError, STATUS } from './smpp/status.ts';
import { TLV } from './smpp/tlv.ts';

/** The bits of `esm_class` that give the message type. A plain message has none of them. */
const MESSAGE_TYPE = 0x3c;

/** SMPP 3.4 section 5.2.28, by `message_state`, as appendix B spells them. */
export const STATE_NAMES = [
  '',
  'ENROUTE',
  'DELIVRD',
  'EXPIRED',
  'DELETED',
  'UNDELIV',
  'ACCEPTD',
  'UNKNOWN',
  'REJECTD',
];

const FIELDS = {
  id: /(?:^|\s)id: ?(\S+)/i,
  stat: /(?:^|\s)stat: ?(\S+)/i,
  err: /(?:^|\s)err: ?(\S+)/i,
};

export function isReceipt(pdu: Pdu): boolean {
  return (pdu.number('esm_class') & MESSAGE_TYPE) !== 0;
}

/** TLVs win over the text. The text is read as bytes, because its `data_coding` is often false. */
export function readReceipt(pdu: Pdu, region?: Region): Omit<Receipt, 'link'> {
  // Without its zero bytes, UCS-2 reads as ASCII too.
  const bytes = pdu.message().subarray(0, 1024).toString('latin1').replaceAll('\0', '');
  // The excerpt of the message at the end is the sender's, and may hold anything.
  const text = bytes.split(/\btext:/i, 1)[0] ?? '';
  const field = (name: keyof typeof FIELDS) => FIELDS[name].exec(text)?.[1];

  const peerId = [pdu.tlvText(TLV.receiptedMessageId), field('id')].find(Boolean);
  if (!peerId) throw new PduError(STATUS.permanentAppError, 'The receipt names no message id');
  const stated = STATE_NAMES[pdu.tlvNumber(TLV.messageState) ?? 0];
  const name = [stated, field('stat')?.toUpperCase()].find(Boolean) ?? 'UNKNOWN';
  const error = field('err');
  const detail = error && !/^0+$/.test(error) ? `, error ${error}` : '';
  return {
    peerIds: readings(peerId),
    recipient: readAddress(pdu.text('source_addr'), pdu.number('source_addr_ton'), region),
    state: stateOf(name),
    reason: `The carrier reports ${name}${detail}`,
  };
}

function stateOf(name: string): ReceiptState {
  if (name.startsWith('DELIV')) return 'delivered';
  if (name.startsWith('EXPIRE')) return 'expired';
  return /^(UNDELIV|REJECT|DELETE|FAIL)/.test(name) ? 'failed' : 'pending';
}

/** Some SMSCs answer a submit in hexadecimal and report in decimal, or the other way round. */
function readings(peerId: string): string[] {
  const all = [peerId];
  if (/^\d{1,40}$/.test(peerId)) all.push(BigInt(peerId).toString(16));
  if (/^[\da-f]{1,32}$/i.test(peerId)) all.push(BigInt(`0x${peerId}`).toString(10));
  return [...new Set(all)];
}
