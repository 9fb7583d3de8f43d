import {
  addressOf,
  carrierIdentity,
  type Identity,
  isAlphanumeric,
  readIdentity,
} from '../../../src/core/identity.ts';
import { looksLikeNumber, type Region } from '../../../src/core/phone-number.ts';
import { quote } from '../../../src/core/text.ts';
import type { Pdu } from './pdu.ts';
import { PduError, STATUS } from './status.ts';

/** Type of number and numbering plan, SMPP 3.4 sections 5.2.5 and 5.2.6. */
const TON = { unknown: 0, international: 1, alphanumeric: 5 };
const NPI = { unknown: 0, isdn: 1 };

const SHORTEST_INTERNATIONAL = 7;

/** The longest field for one is that of `data_sm`, section 4.7.1. */
const LONGEST_ADDRESS = 64;

export interface SmppAddress {
  ton: number;
  npi: number;
  address: string;
}

export function readAddress(address: string, ton: number, region?: Region): Identity | undefined {
  if (address.length > LONGEST_ADDRESS) return undefined;
  const isBare = /^\d+$/.test(address);
  if (!isBare && !looksLikeNumber(address)) return readIdentity(`alpha:${address.trim()}`);
  const digits = isBare ? address : address.replace(/\D/g, '');
  // Carriers mark short codes as international too.
  if (digits.length < SHORTEST_INTERNATIONAL) return carrierIdentity(digits);
  if (ton !== TON.international && !address.startsWith('+')) return carrierIdentity(digits, region);
  return carrierIdentity(`+${digits.startsWith('00') ? digits.slice(2) : digits}`, region);
}

export function sourceOf(pdu: Pdu): SmppAddress {
  return {
    ton: pdu.number('source_addr_ton'),
    npi: pdu.number('source_addr_npi'),
    address: pdu.text('source_addr'),
  };
}

export function destinationOf(pdu: Pdu): SmppAddress {
  return {
    ton: pdu.number('dest_addr_ton'),
    npi: pdu.number('dest_addr_npi'),
    address: pdu.text('destination_addr'),
  };
}

/** Undefined if the PDU names no sender. */
export function readSender(pdu: Pdu, region?: Region): Identity | undefined {
  const { address, ton } = sourceOf(pdu);
  const from = readAddress(address, ton, region);
  if (from || address === '') return from;
  throw new PduError(STATUS.invalidSource, `${quote(address)} is no address`);
}

export function readRecipient({ address, ton }: SmppAddress, region?: Region): Identity {
  const to = readAddress(address, ton, region);
  if (to) return to;
  throw new PduError(STATUS.invalidDestination, `${quote(address)} is no address`);
}

/** With no identity the address is empty, and the SMSC puts in its default. */
export function writeAddress(identity?: Identity): SmppAddress {
  if (!identity) return { ton: TON.unknown, npi: NPI.unknown, address: '' };
  const address = addressOf(identity);
  if (isAlphanumeric(identity)) return { ton: TON.alphanumeric, npi: NPI.unknown, address };
  if (!address.startsWith('+')) return { ton: TON.unknown, npi: NPI.isdn, address };
  return { ton: TON.international, npi: NPI.isdn, address: address.slice(1) };
}
