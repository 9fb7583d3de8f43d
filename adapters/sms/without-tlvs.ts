/** Passed-through data for a peer from before SMPP 3.4, which reads no TLVs (section 3.4). */
import { sarOf } from './segment.ts';
import { readTlvs, TLV, tlvNumber } from './smpp/tlv.ts';
import { portsElement, readUserData, type UserData, writeUserData } from './text/user-data.ts';

export interface Part {
  userData: Buffer;
  hasHeader: boolean;
  tlvs?: Buffer;
}

/**
 * Moves SAR marks and ports into each part's header. If a part then no longer `fits`, and none is
 * missing, they are joined into one, for the caller to cut anew.
 */
export function withoutTlvs(parts: Part[], fits: (part: Part) => boolean): Part[] {
  const marked = parts.map(readMarks);
  const moved = parts.map((part, i) => {
    const data = marked[i];
    return part.tlvs && data ? write(data) : part;
  });
  const [first] = marked;
  const isWhole = parts.length === (first?.concatenation?.total ?? 1);
  if (!first || !isWhole || moved.every(fits)) return moved;
  return [write({ body: Buffer.concat(marked.map(({ body }) => body)), elements: first.elements })];
}

type Marked = Pick<UserData, 'body' | 'concatenation' | 'elements'>;

function readMarks(part: Part): Marked {
  const data = readUserData(part.userData, part.hasHeader);
  const tlvs = part.tlvs ? readTlvs(part.tlvs) : [];
  const destinationPort = tlvNumber(tlvs, TLV.destinationPort);
  const sourcePort = tlvNumber(tlvs, TLV.sourcePort) ?? 0;
  const ports =
    destinationPort === undefined || data.isPortAddressed
      ? undefined
      : portsElement({ destinationPort, sourcePort });
  return {
    body: data.body,
    concatenation: data.concatenation ?? sarOf(tlvs),
    elements: ports ? Buffer.concat([ports, data.elements ?? Buffer.of()]) : data.elements,
  };
}

function write({ body, concatenation, elements }: Marked): Part {
  const userData = writeUserData(body, concatenation, elements);
  return { userData, hasHeader: userData.length > body.length };
}
