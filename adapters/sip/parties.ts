import { authorityOf, type Client } from '../../src/core/authority.ts';
import { type Binding, type Hop, liveBindings } from '../../src/core/binding.ts';
import type { Device } from '../../src/core/contact.ts';
import type { Envelope } from '../../src/core/envelope.ts';
import { type Identity, parseIdentity } from '../../src/core/identity.ts';
import type { Instance } from '../../src/core/instance.ts';
import { limits } from '../../src/core/limits.ts';
import type { ListenerContext } from '../../src/core/ports.ts';
import { oneLine, shorten } from '../../src/core/text.ts';
import type { Authenticator } from './authenticator.ts';
import type { Incoming } from './endpoint.ts';
import { instanceOf, selectorOf } from './features.ts';
import type { Named, Names } from './names.ts';
import { bindingsOfGruu } from './registered.ts';
import { type NameAddress, parseNameAddress, parseVia } from './syntax/fields.ts';
import type { Request } from './syntax/message.ts';
import { SipError } from './syntax/status.ts';
import { parseUri } from './syntax/uri.ts';
import type { SipTrunk } from './trunk.ts';

type Sender = Pick<Envelope, 'origin' | 'verified' | 'from' | 'instance'>;

export interface PartiesParts {
  context: ListenerContext;
  names: Names;
  authenticator: Authenticator;
  trunks: SipTrunk[];
}

export function displayName({ name = '' }: NameAddress): string | undefined {
  return shorten(oneLine(name), limits.name) || undefined;
}

/** Works out who a MESSAGE or an INVITE is from and for. */
export class Parties {
  readonly #parts: PartiesParts;

  constructor(parts: PartiesParts) {
    this.#parts = parts;
  }

  /** An envelope with no content yet. Its origin is a stranger only for a sender from outside. */
  async envelopeOf(incoming: Incoming): Promise<Envelope> {
    const { request, source } = incoming;
    const trunk = this.#trunkAt(source);
    const sender = trunk ? this.#fromTrunk(incoming, trunk) : await this.#fromPhone(incoming);
    const number = trunk && this.#numberCalled(request);
    const recipient: Named = number ? { identity: number } : await this.#recipient(request);
    return {
      channel: 'sip',
      origin: sender.origin,
      verified: sender.verified,
      from: sender.from,
      instance: sender.instance,
      fromName: displayName(incoming.from),
      to: recipient.identity,
      toInstance: recipient.instance,
      selector: selectorOf(request.headers),
      text: '',
    };
  }

  /** Throws unless an account, a trunk or a trusted network vouches that it is from `identity`. */
  async requireSender({ request, source }: Incoming, identity: Identity): Promise<void> {
    if (this.#trunkAt(source) && !this.#isLocal(identity)) return;
    const client = await this.#clientOf(request, source);
    if (authorityOf(client, identity).verified) return;
    throw client.account
      ? new SipError(403, `The account ${client.account.name} may not send as ${identity}`)
      : this.#parts.authenticator.challenge(request, source.address);
  }

  #trunkAt(source: Hop): SipTrunk | undefined {
    if (this.#parts.authenticator.isSignedIn(source)) return undefined;
    return this.#parts.trunks.find((trunk) => trunk.isSource(source));
  }

  #isLocal(identity: Identity): boolean {
    return identity.endsWith(`@${this.#parts.context.domain}`);
  }

  async #clientOf(request: Request, source: Hop): Promise<Client> {
    const { address } = source;
    const { context, authenticator } = this.#parts;
    const account = await authenticator.accountOf(request, source);
    return { address, trusted: context.isTrusted(address), account };
  }

  #fromTrunk({ from: { uri } }: Incoming, { name }: SipTrunk): Sender {
    const { names, context } = this.#parts;
    const from = names.numberIn(uri) ?? parseIdentity(uri, context.region);
    if (this.#isLocal(from)) throw new SipError(403, `A trunk may not send as ${from}`);
    return { origin: { kind: 'link', name }, verified: true, from };
  }

  async #fromPhone({ request, source, from: { uri } }: Incoming): Promise<Sender> {
    const { context, names, authenticator } = this.#parts;
    const { identity: from, instance } = names.ofParty(uri);
    const client = await this.#clientOf(request, source);
    const authority = authorityOf(client, from);
    const isLocal = this.#isLocal(from);
    if (!client.account && !authority.verified && isLocal)
      throw authenticator.challenge(request, source.address);
    // A claim to one of our own addresses would make a contact that the address then leads to.
    if (!authority.verified && isLocal) return authority;

    const devices = await context.directory.devicesOf(from);
    if (authority.origin.kind === 'stranger' && devices.some((device) => device.bindings))
      throw authenticator.challenge(request, source.address);
    return {
      origin: authority.origin,
      verified: authority.verified,
      from,
      instance:
        instance ?? this.#statedInstance(request) ?? deviceAt(devices, request, source)?.instance,
    };
  }

  #statedInstance({ headers }: Request): Instance | undefined {
    const [value] = headers.list('contact');
    if (value === undefined) return undefined;
    const { uri, parameters } = parseNameAddress(value);
    return (
      instanceOf(parameters) ??
      (/;gr\b/i.test(uri) ? this.#parts.names.ofParty(uri).instance : undefined)
    );
  }

  #numberCalled({ uri }: Request): Identity | undefined {
    return parseUri(uri).parameters.has('gr') ? undefined : this.#parts.names.numberIn(uri);
  }

  async #recipient({ uri }: Request): Promise<Named> {
    const { names, context } = this.#parts;
    const named = names.ofTarget(uri);
    if (named.callId === undefined) return named;
    // RFC 5627 section 5.3.
    const bindings = await bindingsOfGruu(context.directory, named);
    if (bindings.some(({ callId }) => callId === named.callId)) return named;
    throw new SipError(404, 'This temporary GRUU has ended with its registration');
  }
}

/** Most phones name their instance only when they register, so a request is traced by where it came from. */
function deviceAt(devices: Device[], request: Request, source: Hop): Device | undefined {
  const isFrom = ({ hop, path, uri }: Binding) => {
    if (hop.address !== source.address) return false;
    if (path.length === 0)
      return source.connection ? hop.connection === source.connection : hop.port === source.port;
    // Behind a proxy all phones share the hop. The last Via is the phone's own.
    const [contact, via] = [parseUri(uri), parseVia(request.headers.list('via').at(-1) ?? '')];
    return contact.host === via.host && contact.port === via.port;
  };
  const found = devices.filter((device) => liveBindings(device, Date.now()).some(isFrom));
  return found.length === 1 ? found[0] : undefined;
}
