/** A message exactly as its sender coded it. Bytes are in base64. */
export interface CodedSms {
  dataCoding: number;
  segments: {
    userData: string;
    /** Whether `userData` starts with a header. */
    hasHeader?: true;
    /** Its TLVs as they were on the wire, those for ports and SAR included. */
    tlvs?: string;
  }[];
}

/** What an SMS has beyond other messages, kept for when it leaves as an SMS again. */
export interface SmsDetails {
  /** Set when it is no text but data for the handset, which no other channel can carry. */
  data?: CodedSms;
  /** The port of the application that the data is for. */
  port?: number;
  /** For text that coding it anew would harm. It leaves like this unless its text was changed. */
  original?: CodedSms;
  /** Its sender wants UCS-2, even for text that a shorter alphabet has. */
  isUcs2?: true;
  /** The data coding to use if the text leaves in the GSM alphabet. */
  gsmCoding?: number;
  /** A user data header to go before the text, in base64. */
  header?: string;
  /** TS 23.038 section 4. Class 0 is a flash message. */
  messageClass?: number;
  /** TS 23.040 section 9.2.3.9. */
  protocolId?: number;
  /** The TLVs that the gateway does not act on, as they were on the wire, in base64. */
  tlvs?: string;
}

/** What the segments hold, without their headers. */
export function dataOf({ segments }: CodedSms): Buffer {
  const bodies = segments.map(({ userData, hasHeader }) => {
    const bytes = Buffer.from(userData, 'base64');
    return hasHeader ? bytes.subarray((bytes[0] ?? 0) + 1) : bytes;
  });
  return Buffer.concat(bodies);
}
