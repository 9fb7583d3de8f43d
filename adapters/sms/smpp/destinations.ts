import type { SmppAddress } from './address.ts';
import { PduError, STATUS } from './status.ts';

const FLAG = { address: 1, distributionList: 2 };

/** One recipient of a `submit_multi`. */
export interface Destination extends SmppAddress {
  /** `address` is the name of a distribution list. */
  isList?: boolean;
}

/** Reads `number_of_dests` and what it counts, SMPP 3.4 section 4.5.1. */
export function readDestinations(
  frame: Buffer,
  start: number,
): { destinations: Destination[]; end: number } {
  const destinations: Destination[] = [];
  let offset = start + 1;
  while (destinations.length < frame.readUInt8(start)) {
    const isList = frame[offset] === FLAG.distributionList;
    const text = offset + (isList ? 1 : 3);
    const end = frame.indexOf(0, text);
    if (end === -1)
      throw new PduError(STATUS.invalidCommandLength, 'The PDU ends inside its destinations');
    if (!isList && frame[offset] !== FLAG.address)
      throw new PduError(STATUS.invalidDestinationFlag, 'dest_flag must be 1 or 2');
    const [ton = 0, npi = 0] = frame.subarray(offset + 1, text);
    destinations.push({ ton, npi, address: frame.toString('latin1', text, end), isList });
    offset = end + 1;
  }
  return { destinations, end: offset };
}

/** `no_unsuccess` and what it counts, section 4.5.2. */
export function writeUnsuccessful(refused: { destination: SmppAddress; status: number }[]): Buffer {
  const entries = refused.map(({ destination: { ton, npi, address }, status }) => {
    const entry = Buffer.alloc(address.length + 7);
    entry.set([ton, npi]);
    entry.write(address, 2, 'latin1');
    entry.writeUInt32BE(status, entry.length - 4);
    return entry;
  });
  return Buffer.concat([Buffer.of(refused.length), ...entries]);
}
