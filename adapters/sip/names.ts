import { networkInterfaces } from 'node:os';
import { unescape } from 'node:querystring';
import { z } from 'zod';
import type { Transport } from '../../src/core/binding.ts';
import { addressOf, type Identity, parseIdentity, readIdentity } from '../../src/core/identity.ts';
import { type Instance, readInstance } from '../../src/core/instance.ts';
import { bracketed } from '../../src/core/networks.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { Seal } from '../../src/core/seal.ts';
import { quote } from '../../src/core/text.ts';
import { SipError } from './syntax/status.ts';
import { DEFAULT_PORT, parseUri, type Uri } from './syntax/uri.ts';

const TEMPORARY = 'tgruu.';

/** What a URI names. A temporary GRUU holds only while the registration with `callId` does. */
export interface Named {
  identity: Identity;
  instance?: Instance;
  callId?: string;
}

/** The names that the gateway goes by, and how URIs and identities turn into each other. */
export class Names {
  readonly #context: ListenerContext;
  readonly #gruus: Seal<[string, string, string]>;
  readonly #hosts: Set<string>;
  #advertised = '';
  #ports = new Map<Transport, number>();

  constructor(context: ListenerContext) {
    this.#context = context;
    this.#gruus = new Seal(
      context.secret,
      'temporary GRUU',
      z.tuple([z.string(), z.string(), z.string()]),
    );
    this.#hosts = new Set([context.domain]);
  }

  /** `ports` is filled in as the sockets open. */
  locate(host: string, ports: Map<Transport, number>, advertise?: string): void {
    const interfaces = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
    const isAny = host === '0.0.0.0' || host === '::';
    const bound = isAny ? interfaces.map(({ address }) => address) : [host];
    const outward = interfaces.find(
      ({ internal, family }) => !internal && family === 'IPv4',
    )?.address;
    this.#advertised = advertise ?? (isAny ? (outward ?? '127.0.0.1') : host);
    this.#ports = ports;
    const loopback = bound.some((each) => /^(127\.0\.0\.1|::1|localhost)$/.test(each))
      ? ['localhost', '127.0.0.1']
      : [];
    for (const name of [this.#advertised, ...bound, ...loopback])
      this.#hosts.add(name.toLowerCase());
  }

  sentBy(transport: Transport): string {
    return `${bracketed(this.#advertised)}:${this.#ports.get(transport) ?? this.#ports.get('tcp') ?? DEFAULT_PORT}`;
  }

  /** Whether a request for this URI would come to the gateway. */
  leadsHere({ host, port = DEFAULT_PORT }: Uri): boolean {
    return (
      host === this.#context.domain ||
      (this.#hosts.has(host) && [...this.#ports.values()].includes(port))
    );
  }

  /** Phones are often given the server's address where its domain belongs. */
  domainOf({ host }: Uri): string {
    return this.#hosts.has(host) ? this.#context.domain : host;
  }

  /** The From or To of one of our own phones. */
  ofParty(text: string): Named {
    const uri = parseUri(text);
    const host = this.domainOf(uri);
    // Few phones can be made to add `user=phone`.
    const isNumber = host === this.#context.domain && /^(\+|%2b)\d+$/i.test(uri.user ?? '');
    return this.#read(text, isNumber ? { ...uri, scheme: 'tel' } : uri, host);
  }

  /** A Request-URI. Another port on this machine is someone else. */
  ofTarget(text: string): Named {
    const uri = parseUri(text);
    return this.#read(
      text,
      uri,
      uri.port === undefined || this.leadsHere(uri) ? this.domainOf(uri) : uri.host,
    );
  }

  /** Trunks write numbers with no `user=phone`. Undefined if the user is no full number. */
  numberIn(text: string): Identity | undefined {
    const { user = '' } = parseUri(text);
    return /^(\+|%2b)?\d{7,}$/i.test(user)
      ? readIdentity(`tel:${user}`, this.#context.region)
      : undefined;
  }

  /** Always a SIP URI, since many phones take no `tel:` in From or To. */
  uriOf(identity: Identity, host = this.#context.domain): string {
    if (identity.startsWith('sip:')) return identity;
    if (identity.startsWith('tel:')) return `sip:${addressOf(identity)}@${host};user=phone`;
    return `sip:${encodeURIComponent(addressOf(identity))}@${host}`;
  }

  /** A message that has no sender comes from the gateway itself. */
  senderUri(identity?: Identity): string {
    return identity ? this.uriOf(identity) : `sip:postmaster@${this.#context.domain}`;
  }

  /** RFC 5627 section 3.1. */
  gruusOf(
    identity: Identity,
    instance: Instance,
    callId: string,
  ): { public: string; temporary: string } {
    const escaped = encodeURIComponent(instance).replaceAll('%3A', ':');
    const token = this.#gruus.close([identity, instance, callId]);
    return {
      public: `${this.uriOf(identity)};gr=${escaped}`,
      temporary: `sip:${TEMPORARY}${token}@${this.#context.domain};gr`,
    };
  }

  #read(text: string, { scheme, user, parameters }: Uri, host: string): Named {
    if (user === undefined) throw new SipError(484, `${quote(text)} names no user`);
    const gr = parameters.get('gr');
    if (gr === '' && user.startsWith(TEMPORARY)) {
      const [identity, instance = '', callId] =
        this.#gruus.open(user.slice(TEMPORARY.length)) ?? [];
      if (identity === undefined) throw new SipError(404, 'This GRUU is unknown');
      return { identity: parseIdentity(identity), instance: readInstance(instance), callId };
    }
    const isNumber = scheme === 'tel' || parameters.get('user')?.toLowerCase() === 'phone';
    const identity = parseIdentity(
      isNumber ? `tel:${user}` : `sip:${user}@${bracketed(host)}`,
      this.#context.region,
    );
    const instance = gr ? readInstance(unescape(gr)) : undefined;
    if (gr && !instance) throw new SipError(404, 'This GRUU is unknown');
    return { identity, instance };
  }
}
