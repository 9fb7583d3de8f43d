import { LRUCache } from 'lru-cache';
import { atMost } from '../../../src/core/cache.ts';
import type { Binding, Hop } from '../../../src/core/binding.ts';
import { allowsMethod, currentCapabilities } from '../../../src/core/capabilities.ts';
import type { Device } from '../../../src/core/contact.ts';
import { describeError } from '../../../src/core/errors.ts';
import { type Delivery, peerIdOf } from '../../../src/core/message.ts';
import type {
  Ask,
  Link,
  LinkState,
  ListenerContext,
  Outbound,
  Outcome,
} from '../../../src/core/ports.ts';
import { writeMessageRequest } from '../content/write.ts';
import type { Endpoint } from '../endpoint.ts';
import type { Names } from '../names.ts';
import { type Registered, registrationsOf } from '../registered.ts';
import { isSuccess } from '../syntax/status.ts';
import { failureOf, type Verdict } from './outcome.ts';

/** For another node to answer, beyond the time that the device may take. */
const NODE_PATIENCE_MS = 2000;

export interface DeviceLinkParts {
  context: ListenerContext;
  names: Names;
  endpoint: Endpoint;
  /** How long a binding that gave no answer is left alone. */
  restMs: number;
}

interface Errand {
  message: Outbound;
  binding: Binding;
  asCpim: boolean;
}

/** Sends messages to registered devices, each by way of the node that it has registered with. */
export class DeviceLink implements Link {
  /** Wide, because a phone that has vanished holds its place until the transaction times out. */
  readonly window = 1000;
  readonly keepsOrder = false;
  readonly expectsReceipts = true;
  readonly #parts: DeviceLinkParts;
  /** Bindings that have just given no answer, so that a backlog for one does not wait it out message by message. */
  readonly #silent: LRUCache<string, Verdict>;
  readonly #sendAt: Ask<Errand, Verdict>;
  readonly #reachesAt: Ask<Hop, boolean>;
  #onState?: (state: LinkState) => void;

  constructor(parts: DeviceLinkParts) {
    this.#parts = parts;
    this.#silent = new LRUCache({ ...atMost(10_000), ttl: parts.restMs });
    const { peers } = parts.context;
    this.#sendAt = peers.exchange('sip.send', (errand: Errand) => this.#sendHere(errand));
    this.#reachesAt = peers.exchange('sip.reaches', (hop: Hop) =>
      Promise.resolve(parts.endpoint.transports.canReach(hop)),
    );
  }

  start(onState: (state: LinkState) => void): void {
    this.#onState = onState;
  }

  /** The listener's sockets are open. */
  open(): void {
    this.#onState?.({ up: true });
  }

  /** The sockets are the listener's to close. */
  stop(): Promise<void> {
    return Promise.resolve();
  }

  async isOnline(delivery: Delivery): Promise<boolean> {
    return (await this.#registered(delivery)).length > 0;
  }

  async send(message: Outbound): Promise<Outcome> {
    const { id, delivery } = message;
    let outcome: Outcome = { kind: 'waiting', reason: 'The device is not registered' };
    for (const registered of await this.#registered(delivery)) {
      let asCpim = speaksCpim(registered.device) && !message.envelope.report;
      let answer = await this.#ask(message, registered.binding, asCpim);
      if (answer.status === 415 && asCpim)
        answer = await this.#ask(message, registered.binding, (asCpim = false));
      // A device that was asked for a receipt will say itself, and a 202 comes from a relay.
      if (isSuccess(answer))
        return {
          kind: 'sent',
          peerIds: [peerIdOf(id, delivery.to)],
          delivered: !asCpim && answer.status === 200,
        };

      if (await this.#canReach(registered.binding)) outcome = failureOf(answer, 'The device');
      // RFC 5626 section 7: another flow is tried only when this one is at fault.
      if (answer.failure === undefined && answer.status !== 408 && answer.status !== 430)
        return failureOf(answer, 'The device');
    }
    return outcome;
  }

  /** The bindings that can be used now, the latest first. */
  async #registered({ to, device: id, instance }: Delivery): Promise<Registered[]> {
    const { context } = this.#parts;
    const devices = (await context.directory.devicesOf(to)).filter((device) =>
      id === undefined ? allowsMethod(device, 'MESSAGE') : device.instance === instance,
    );
    const all = registrationsOf(devices);
    const isUsable = await Promise.all(all.map(({ binding }) => this.#canReach(binding)));
    return all.filter((_, i) => isUsable[i]);
  }

  /** The other node that has the binding's flow. Once that is dead, what can be dialled is. */
  #nodeOf({ node }: Binding): string | undefined {
    return node !== undefined && this.#parts.context.peers.isOther(node) ? node : undefined;
  }

  async #canReach(binding: Binding): Promise<boolean> {
    if (this.#parts.endpoint.transports.canReach(binding.hop)) return true;
    const node = this.#nodeOf(binding);
    if (node === undefined) return false;
    // A node that is slow to say may well have the connection.
    return this.#reachesAt(node, binding.hop, NODE_PATIENCE_MS).catch(
      () => this.#nodeOf(binding) !== undefined,
    );
  }

  async #ask(message: Outbound, binding: Binding, asCpim: boolean): Promise<Verdict> {
    const [node, errand] = [this.#nodeOf(binding), { message, binding, asCpim }];
    if (node === undefined) return this.#sendHere(errand);
    try {
      return await this.#sendAt(node, errand, this.#parts.restMs + NODE_PATIENCE_MS);
    } catch (error) {
      return { status: 503, reason: 'Service Unavailable', failure: describeError(error) };
    }
  }

  async #sendHere({ message, binding, asCpim }: Errand): Promise<Verdict> {
    const { uri, hop, path, registeredAt } = binding;
    const { context, names, endpoint } = this.#parts;
    const { to, from } = message.delivery;
    const key = `${to} ${uri} ${registeredAt}`;
    const remembered = this.#silent.get(key);
    if (remembered) return remembered;

    const addressing = { target: uri, from: names.senderUri(from), to: names.uriOf(to), asCpim };
    const request = await writeMessageRequest(message, addressing, context.blobs);
    request.headers.set('Route', ...path);
    const { status, reason, failure } = await endpoint.ask(request, hop);
    const verdict = { status, reason, failure };
    if (failure !== undefined && status === 408) this.#silent.set(key, verdict);
    return verdict;
  }
}

/** Only a device that names it: one that accepts anything may well show the wrapper as text. */
function speaksCpim(device: Device): boolean {
  const { accepts = [], icsi = [], features = {} } = currentCapabilities(device) ?? {};
  return (
    accepts.includes('message/cpim') ||
    '+g.oma.sip-im' in features ||
    icsi.some((service) => service.includes('oma.cpm'))
  );
}
