import { type AddressInfo, BlockList, isIP } from 'node:net';

/** A set of IP networks. */
export class Networks {
  readonly #list = new BlockList();
  /** A check makes a native object, and one peer often asks many times in a row. */
  #last = { address: '', isInside: false };

  /** Each must pass `isNetwork`. */
  constructor(networks: string[]) {
    for (const network of networks) {
      const [address = '', bits] = network.split('/');
      if (bits === undefined) this.#list.addAddress(address, familyOf(address));
      else this.#list.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  has(address: string): boolean {
    if (address !== this.#last.address) {
      const isInside = isIP(address) !== 0 && this.#list.check(address, familyOf(address));
      this.#last = { address, isInside };
    }
    return this.#last.isInside;
  }
}

const loopback = new Networks(['127.0.0.0/8', '::1']);

export function isLoopback(host: string): boolean {
  return host === 'localhost' || loopback.has(host);
}

/** An address, with or without a prefix length. */
export function isNetwork(text: string): boolean {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}

/** An IPv4 peer of a dual-stack socket, without its IPv6 prefix. */
export function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

/** A host as it is written before a port. */
export function bracketed(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

/** How a program on the same machine writes the host that a server listens on. */
export function hostToDial(host: string): string {
  return host === '0.0.0.0' || host === '::' ? '127.0.0.1' : bracketed(host);
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

/** The port in what a listening server's `address()` gives. */
export function boundPort(address: AddressInfo | string | null): number {
  if (address === null || typeof address === 'string') throw new Error('The server has no port');
  return address.port;
}
