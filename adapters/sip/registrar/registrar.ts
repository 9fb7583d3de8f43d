import { mayActAs } from '../../../src/core/account.ts';
import type { Device } from '../../../src/core/contact.ts';
import type { Identity } from '../../../src/core/identity.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import type { Authenticator } from '../authenticator.ts';
import type { Incoming } from '../endpoint.ts';
import type { Names } from '../names.ts';
import { displayName } from '../parties.ts';
import { type Registered, registrationsOf } from '../registered.ts';
import type { ListenerSettings } from '../settings.ts';
import { responseTo } from '../syntax/compose.ts';
import type { Request } from '../syntax/message.ts';
import { type HeaderLine, SipError } from '../syntax/status.ts';
import { parseUri } from '../syntax/uri.ts';
import { applyRegistration, withoutFlow } from './bindings.ts';
import { hasRegId, isRemoval, keepsFlow, readRegistration, type Registration } from './request.ts';

/** The 200 lists the latest bindings of an address; all of a large number would fit no datagram. */
const MOST_LISTED = 30;

export interface RegistrarParts {
  settings: ListenerSettings;
  context: ListenerContext;
  names: Names;
  authenticator: Authenticator;
}

/** RFC 3261 section 10.3, with Path (RFC 3327), outbound (RFC 5626) and GRUUs (RFC 5627). */
export class Registrar {
  readonly #parts: RegistrarParts;
  /** Who has registered over each open connection. */
  readonly #flows = new Map<string, Set<Identity>>();

  constructor(parts: RegistrarParts) {
    this.#parts = parts;
  }

  async register(incoming: Incoming): Promise<void> {
    const { settings, context, names } = this.#parts;
    const { request, source, from, to, transaction } = incoming;
    const identity = await this.#authorise(incoming);
    const registration = readRegistration(incoming, names, settings);
    const arrivals = registration.wishes
      .filter((wish) => !isRemoval(wish))
      .map(({ instance }) => ({ identity, instance }));
    if (source.connection !== undefined && arrivals.length > 0) {
      this.#flows.set(
        source.connection,
        (this.#flows.get(source.connection) ?? new Set<Identity>()).add(identity),
      );
    }

    const name = displayName(to) ?? displayName(from);
    const sightings = arrivals.map((pair) => ({
      ...pair,
      name,
      verified: true,
      overSip: true,
      at: registration.now,
    }));
    const realm = context.realmOf(names.domainOf(parseUri(request.uri)));
    const contact = await context.directory.amend(identity, sightings, (current) =>
      applyRegistration(current, identity, registration, { realm, node: context.peers.self }),
    );
    await Promise.all(arrivals.map((device) => context.directory.announce(device)));

    const devices = contact?.devices.filter((device) => device.identity === identity) ?? [];
    transaction.respond(
      responseTo(request, 200, this.#confirmation(request, registration, devices)),
    );
  }

  async connectionClosed(connection: string): Promise<void> {
    const identities = [...(this.#flows.get(connection) ?? [])];
    this.#flows.delete(connection);
    const { directory } = this.#parts.context;
    await Promise.all(
      identities.map((identity) =>
        directory.amend(identity, [], (contact) => withoutFlow(contact, connection)),
      ),
    );
  }

  /** Lets go what waits for devices whose connections only this node has. */
  async announceFlows(): Promise<void> {
    const { directory } = this.#parts.context;
    for (const identity of new Set([...this.#flows.values()].flatMap((each) => [...each]))) {
      for (const { instance } of await directory.devicesOf(identity))
        await directory.announce({ identity, instance });
    }
  }

  /** A trusted network may send, but only an account may say where someone's messages go. */
  async #authorise({ request, source, to }: Incoming): Promise<Identity> {
    const { context, names, authenticator } = this.#parts;
    const account = await authenticator.accountOf(request, source);
    if (!account) throw authenticator.challenge(request, source.address);
    const { identity } = names.ofParty(to.uri);
    if (!mayActAs(account, identity) || context.isReplyAddress(identity)) {
      throw new SipError(403, `The account ${account.name} may not register ${identity}`);
    }
    return identity;
  }

  #confirmation(request: Request, { now, wishes }: Registration, devices: Device[]): HeaderLine[] {
    const { headers } = request;
    const supported = [...headers.list('supported'), ...headers.list('require')].map((tag) =>
      tag.toLowerCase(),
    );
    const contacts = registrationsOf(devices, now)
      .slice(0, MOST_LISTED)
      .map((each) => this.#contactOf(each, now, supported.includes('gruu')));
    // Without a flow the RFC has 439, after which PJSIP never registers. It gets a plain 200.
    const isOutbound =
      supported.includes('outbound') && wishes.some(hasRegId) && keepsFlow(request);
    const outbound: HeaderLine[] = isOutbound ? [['Require', 'outbound']] : [];
    return [
      ...contacts,
      ...headers.copy(['path']).lines(),
      ...outbound,
      ['Date', new Date(now).toUTCString()],
    ];
  }

  #contactOf({ device, binding }: Registered, now: number, withGruus: boolean): HeaderLine {
    const { uri, parameters, expiresAt, callId } = binding;
    const pieces = [`<${uri}>`, parameters, `expires=${Math.ceil((expiresAt - now) / 1000)}`];
    if (withGruus && device.instance) {
      const gruus = this.#parts.names.gruusOf(device.identity, device.instance, callId);
      pieces.push(`pub-gruu="${gruus.public}"`, `temp-gruu="${gruus.temporary}"`);
    }
    return ['Contact', pieces.filter(Boolean).join(';')];
  }
}
