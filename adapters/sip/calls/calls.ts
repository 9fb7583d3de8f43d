import { type Contact, type Device, deviceById } from '../../../src/core/contact.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { describeError } from '../../../src/core/errors.ts';
import type { Identity } from '../../../src/core/identity.ts';
import type { ListenerContext, Logger } from '../../../src/core/ports.ts';
import type { Authenticator } from '../authenticator.ts';
import type { Endpoint, Incoming } from '../endpoint.ts';
import type { Names } from '../names.ts';
import type { Parties } from '../parties.ts';
import { type Registered, registrationsOf } from '../registered.ts';
import type { ListenerSettings } from '../settings.ts';
import { responseTo } from '../syntax/compose.ts';
import { formatNameAddress } from '../syntax/fields.ts';
import { SipError } from '../syntax/status.ts';
import { devicesCalled, devicesToRing, offeredMedia } from './callees.ts';
import type { Dialogs } from './dialogs.ts';
import { Fork, type Leg } from './fork.ts';
import { forwardedCopy } from './forwarding.ts';

/** Phones rung at once. Past this, those that registered last ring. */
const MOST_BRANCHES = 30;

/** Nobody picked up, or the caller gave up. A call that was declined is not missed. */
const MISSED = [408, 480, 487];

export interface CallParts {
  settings: ListenerSettings;
  context: ListenerContext;
  names: Names;
  endpoint: Endpoint;
  parties: Parties;
  authenticator: Authenticator;
  dialogs: Dialogs;
  log: Logger;
}

/** Who is calling, as the callee is shown. */
interface Caller {
  identity: Identity;
  label: string;
  uri: string;
  device?: string;
}

/** Puts new calls through. Only signalling passes here; media flows between the phones. */
export class Calls {
  readonly #parts: CallParts;

  constructor(parts: CallParts) {
    this.#parts = parts;
  }

  async invite(incoming: Incoming): Promise<void> {
    const { settings, context, endpoint, parties, authenticator } = this.#parts;
    const { request, transaction } = incoming;
    const call = await parties.envelopeOf(incoming);
    if (call.origin.kind === 'stranger')
      throw authenticator.challenge(request, incoming.source.address);
    const caller = await this.#identify(call);
    transaction.respond(responseTo(request, 100));

    const addressee = await context.directory.lookUp(call);
    const called = devicesCalled(addressee).filter((device) => device.id !== caller.device);
    const tellMissed = () =>
      this.#tellMissed(call, caller, 'contact' in addressee ? addressee.contact : undefined);
    const reachable = this.#reachable(called);
    if (reachable.length === 0) {
      tellMissed();
      throw new SipError(480, 'No device that was called is registered');
    }
    const registered = called.filter((device) => reachable.some((each) => each.device === device));
    const ringing = devicesToRing(registered, offeredMedia(request), call.selector);
    const legs = reachable
      .filter(({ device }) => ringing.includes(device))
      .slice(0, MOST_BRANCHES)
      .map((callee) => this.#legTo(callee, incoming, caller));
    // The caller may have hung up during the look-ups.
    if (!transaction.isOpen) return;
    void new Fork(endpoint, incoming, legs, settings.ringTimeout).ended.then(
      (status) => MISSED.includes(status) && tellMissed(),
    );
  }

  /** Resolves the caller, so that a call teaches the book as a message does. */
  async #identify({ origin, from, fromName: name, instance, verified }: Envelope): Promise<Caller> {
    const { context, names } = this.#parts;
    if (!from || !verified)
      throw new SipError(403, 'A call needs an account that may act as the caller');
    const overSip = origin.kind !== 'link';
    const resolved = await context.directory.resolve({
      identity: from,
      instance,
      name,
      verified,
      overSip,
      at: Date.now(),
    });
    const label = resolved ? `${resolved.contact.name} (${resolved.device.nickname})` : from;
    // Several phones with no instance are one device, and may call each other.
    return {
      identity: from,
      label,
      uri: names.uriOf(from),
      device: instance && resolved?.device.id,
    };
  }

  /** RFC 5626 section 7: one flow for an instance. Phones that send none may be several. */
  #reachable(devices: Device[]): Registered[] {
    const { transports } = this.#parts.endpoint;
    const usable = registrationsOf(devices).filter(({ binding }) =>
      transports.canReach(binding.hop),
    );
    const latestOf = (device: Device) => usable.find((each) => each.device === device);
    return usable.filter((each) => !each.device.instance || each === latestOf(each.device));
  }

  #legTo({ device, binding }: Registered, incoming: Incoming, caller: Caller): Leg {
    const { uri, hop, path } = binding;
    const route = this.#parts.dialogs.recordRoute(
      incoming.request,
      { ...caller, hop: incoming.back },
      { identity: device.identity, device: device.instance && device.id, hop },
    );
    const request = { ...forwardedCopy(incoming.request, this.#parts.context.domain), uri };
    const { from } = incoming;
    const fromUri = from.uri.startsWith('tel:') ? caller.uri : from.uri;
    // A Route that the caller wrote is dropped: the only way on is the one that the phone registered.
    request.headers
      .set('Route', ...path)
      .set('Record-Route', ...route, ...request.headers.all('record-route'))
      .set('From', formatNameAddress(caller.label, fromUri, from.pieces))
      .add('P-Asserted-Identity', formatNameAddress(caller.label, caller.uri));
    return { request, to: hop };
  }

  /** It comes from the caller, so that answering it reaches them. */
  #tellMissed(call: Envelope, { label }: Caller, callee?: Contact): void {
    const { settings, context, log } = this.#parts;
    if (!settings.missedCalls || !callee || !deviceById(callee, callee.preferredDevice)) return;
    const notice: Envelope = {
      ...call,
      to: `@${callee.handle}`,
      toInstance: undefined,
      selector: undefined,
      text: `Missed call from ${label}`,
    };
    context.intake
      .submit(notice)
      .catch((error: unknown) =>
        log.warn({ cause: describeError(error) }, 'Cannot tell of a missed call'),
      );
  }
}
