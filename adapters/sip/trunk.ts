import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { Backoff } from '../../src/core/backoff.ts';
import type { Hop } from '../../src/core/binding.ts';
import { describeError } from '../../src/core/errors.ts';
import { randomToken } from '../../src/core/id.ts';
import { peerIdOf } from '../../src/core/message.ts';
import { bracketed, Networks } from '../../src/core/networks.ts';
import { pause } from '../../src/core/pending.ts';
import type {
  Link,
  LinkContext,
  LinkState,
  Logger,
  Outbound,
  Outcome,
} from '../../src/core/ports.ts';
import { askWithLogin } from './challenges.ts';
import { writeMessageRequest } from './content/write.ts';
import type { Endpoint } from './endpoint.ts';
import { failureOf } from './messages/outcome.ts';
import type { Names } from './names.ts';
import type { TrunkSettings } from './settings.ts';
import { newRequest } from './syntax/compose.ts';
import { isSuccess } from './syntax/status.ts';
import { DEFAULT_PORT } from './syntax/uri.ts';
import type { Destination } from './transport/transports.ts';

interface Wire {
  endpoint: Endpoint;
  names: Names;
}

/** A link to another SIP server. It uses the listener's sockets, so that the trunk sees one address. */
export class SipTrunk implements Link {
  readonly name: string;
  readonly window: number;
  readonly keepsOrder = false;
  readonly expectsReceipts = false;
  readonly #settings: TrunkSettings;
  readonly #context: LinkContext;
  readonly #log: Logger;
  readonly #networks: Networks;
  readonly #stopping = new AbortController();
  /** Cuts short the wait for the next OPTIONS. */
  #resting = new AbortController();
  #state: LinkState = { up: false, reason: 'Connecting' };
  #onState?: (state: LinkState) => void;
  #wire?: Wire;
  #hop?: Destination;

  constructor(settings: TrunkSettings, context: LinkContext) {
    this.name = context.name;
    this.window = settings.window;
    this.#settings = settings;
    this.#context = context;
    this.#log = context.logger(`sip.link.${context.name}`);
    this.#networks = new Networks(settings.networks);
  }

  start(onState: (state: LinkState) => void): void {
    this.#onState = onState;
  }

  /** The listener's sockets are open. */
  open(wire: Wire): void {
    this.#wire = wire;
    void this.#watch(wire);
  }

  stop(): Promise<void> {
    this.#stopping.abort();
    this.#resting.abort();
    return Promise.resolve();
  }

  /** Whether a request comes from this trunk: from the very socket that we send to, or from its networks. */
  isSource({ transport, address, port }: Hop): boolean {
    const hop = this.#hop;
    return (
      (hop?.transport === transport && hop.address === address && hop.port === port) ||
      this.#networks.has(address)
    );
  }

  async send(message: Outbound): Promise<Outcome> {
    const [wire, hop] = [this.#wire, this.#hop];
    if (!wire || !hop) return { kind: 'interrupted', reason: 'The trunk is not connected' };
    const { to, from } = message.delivery;
    const target = wire.names.uriOf(to, bracketed(this.#settings.host));
    const addressing = { target, to: target, from: wire.names.senderUri(from), asCpim: false };
    const request = await writeMessageRequest(message, addressing, this.#context.blobs);

    const answer = await askWithLogin(
      (each) => wire.endpoint.ask(each, hop),
      request,
      this.#settings,
    );
    if (isSuccess(answer)) return { kind: 'sent', peerIds: [peerIdOf(message.id, to)] };
    // A message that is too large says nothing of the trunk.
    if (answer.failure === undefined || answer.status === 513)
      return failureOf(answer, 'The trunk');
    this.#report({ up: false, reason: answer.failure });
    this.#resting.abort();
    return { kind: 'interrupted', reason: answer.failure };
  }

  /** Any answer to OPTIONS shows that the trunk is there, and keeps its connection open. */
  async #watch(wire: Wire): Promise<void> {
    const backoff = new Backoff();
    const isStopping = () => this.#stopping.signal.aborted;
    while (!isStopping()) {
      const reason = await this.#probe(wire).catch(describeError);
      if (isStopping()) return;
      this.#report(reason === undefined ? { up: true } : { up: false, reason });
      if (reason === undefined) backoff.reset();
      this.#resting = new AbortController();
      await pause(
        reason === undefined ? this.#settings.keepAlive : backoff.next(),
        this.#resting.signal,
      );
    }
  }

  /** Gives the reason if the trunk is down. */
  async #probe({ endpoint, names }: Wire): Promise<string | undefined> {
    const hop = (this.#hop = await this.#locate(endpoint));
    const uri = `sip:${bracketed(this.#settings.host)}:${hop.port}`;
    const opening = { from: names.senderUri(), to: uri, callId: randomToken(24) };
    const answer = await endpoint.ask(newRequest('OPTIONS', uri, opening), hop);
    const isDown = answer.status === 503 || answer.failure !== undefined;
    return isDown ? failureOf(answer, 'The trunk').reason : undefined;
  }

  async #locate({ transports }: Endpoint): Promise<Destination> {
    const { host, transport, ca } = this.#settings;
    const port = this.#settings.port ?? (transport === 'tls' ? 5061 : DEFAULT_PORT);
    const { address } = await lookup(host, { family: transport === 'udp' ? transports.family : 0 });
    const tls = transport === 'tls' ? { ca, servername: isIP(host) ? undefined : host } : undefined;
    return { transport, address, port, tls };
  }

  #report(state: LinkState): void {
    if (JSON.stringify(state) === JSON.stringify(this.#state)) return;
    this.#state = state;
    if (state.up) this.#log.info({}, 'Connected');
    else this.#log.warn({ reason: state.reason }, 'The link is down');
    this.#onState?.(state);
  }
}
