import { describeError } from '../../src/core/errors.ts';
import type { HttpUpgrade } from '../../src/core/http-route.ts';
import { Pending, within } from '../../src/core/pending.ts';
import type { Listener, ListenerContext } from '../../src/core/ports.ts';
import { Authenticator } from './authenticator.ts';
import { Calls } from './calls/calls.ts';
import { Dialogs } from './calls/dialogs.ts';
import { ACCEPTED_TYPES } from './content/read.ts';
import { Endpoint, type Incoming } from './endpoint.ts';
import { DeviceLink } from './messages/device-link.ts';
import { InboundMessages } from './messages/inbound.ts';
import { Names } from './names.ts';
import { Parties } from './parties.ts';
import { Registrar } from './registrar/registrar.ts';
import type { ListenerSettings } from './settings.ts';
import { responseTo } from './syntax/compose.ts';
import type { Request } from './syntax/message.ts';
import { type HeaderLine, SipError, tryLater } from './syntax/status.ts';
import { timingFor } from './transactions/timers.ts';
import { SipTrunk } from './trunk.ts';

const EXTENSIONS = ['path', 'gruu', 'outbound', 'pref'];
const ALLOW: HeaderLine = ['Allow', 'REGISTER, MESSAGE, INVITE, ACK, CANCEL, BYE, OPTIONS'];
const GRACE_MS = 5000;

/** The SIP server: a registrar, a taker of messages and a proxy for calls. */
export class SipListener implements Listener {
  readonly deviceLink: DeviceLink;
  /** For the console, whose session takes the place of a SIP password. */
  readonly upgrades: HttpUpgrade[] = [
    {
      path: '/v1/sip',
      scope: 'send',
      accept: (...given) => this.#endpoint.transports.acceptSignedIn(...given),
    },
  ];
  readonly #settings: ListenerSettings;
  readonly #names: Names;
  readonly #endpoint: Endpoint;
  readonly #trunks: SipTrunk[];
  readonly #registrar: Registrar;
  readonly #messages: InboundMessages;
  readonly #dialogs: Dialogs;
  readonly #calls: Calls;
  readonly #work = new Pending();
  #stopping = false;

  constructor(settings: ListenerSettings, context: ListenerContext) {
    const log = context.logger('sip.listener');
    this.#settings = settings;
    const names = (this.#names = new Names(context));
    const trunks = (this.#trunks = context.links().filter((link) => link instanceof SipTrunk));
    const report = (error: unknown) =>
      log.debug({ cause: describeError(error) }, 'Cannot end a registration');
    const endpoint = (this.#endpoint = new Endpoint(
      settings,
      {
        onRequest: (incoming) => this.#work.track(this.#dispatch(incoming)),
        onAck: (ack) => this.#dialogs.forwardAck(ack),
        onClose: (connection) =>
          void this.#work.track(this.#registrar.connectionClosed(connection).catch(report)),
        sentBy: (transport) => names.sentBy(transport),
      },
      log,
    ));
    const authenticator = new Authenticator(settings.digest, context, endpoint.transports);
    const shared = { settings, context, names, endpoint, authenticator, log };
    const parties = new Parties({ ...shared, trunks });
    this.#registrar = new Registrar(shared);
    context.peers.onReturn(() => {
      this.#work.track(this.#registrar.announceFlows()).catch((error: unknown) => {
        log.warn(
          { cause: describeError(error) },
          'Messages may wait for devices to register again',
        );
      });
    });
    this.#messages = new InboundMessages({ ...shared, parties });
    this.#dialogs = new Dialogs({ ...shared, parties, ringTimeout: settings.ringTimeout });
    this.#calls = new Calls({ ...shared, parties, dialogs: this.#dialogs });
    this.deviceLink = new DeviceLink({ ...shared, restMs: timingFor(settings.t1).timeout });
  }

  async listen(host: string, port: number): Promise<Record<string, number>> {
    const endpoint = this.#endpoint;
    const { ports } = endpoint.transports;
    this.#names.locate(host, ports, this.#settings.advertise);
    await endpoint.transports.listen(host, port);
    this.deviceLink.open();
    for (const trunk of this.#trunks) trunk.open({ endpoint, names: this.#names });
    const nameOf = (transport: string) =>
      transport === 'udp' || transport === 'tcp' ? 'sip' : `sip-${transport}`;
    return Object.fromEntries([...ports].map(([transport, bound]) => [nameOf(transport), bound]));
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await within(GRACE_MS, this.#work.settled());
  }

  async close(): Promise<void> {
    await this.#endpoint.close();
    await within(GRACE_MS, this.#work.settled());
  }

  async #dispatch(incoming: Incoming): Promise<void> {
    const { request, transaction } = incoming;
    const { method, headers } = request;
    if (this.#stopping) throw tryLater('The gateway is stopping');
    // RFC 3261 section 16.3: an OPTIONS with no hops left is for whoever it has reached.
    if (Number(headers.get('max-forwards') ?? 70) === 0 && method !== 'OPTIONS')
      throw new SipError(483, 'Max-Forwards has run out');
    requireKnown(request, 'proxy-require');

    // Until a phone rings, there is nobody else to tell of a CANCEL.
    if (method === 'INVITE')
      transaction.onCancel = () => transaction.respond(responseTo(request, 487));
    if (isWithinCall(incoming)) return this.#dialogs.forward(incoming);
    if (method === 'INVITE') return this.#calls.invite(incoming);

    requireKnown(request, 'require');
    if (method === 'REGISTER') return this.#registrar.register(incoming);
    if (method === 'MESSAGE') return this.#messages.receive(incoming);
    if (method === 'BYE') throw new SipError(481, 'This BYE belongs to no call');
    if (method !== 'OPTIONS')
      throw new SipError(405, `${method} is not supported outside a call`, [ALLOW]);
    transaction.respond(
      responseTo(request, 200, [
        ALLOW,
        ['Accept', ACCEPTED_TYPES],
        ['Supported', EXTENSIONS.join(', ')],
      ]),
    );
  }
}

/** A request that the gateway could answer itself needs a call's Route, and not only a To tag. */
function isWithinCall({ request: { method, headers }, to }: Incoming): boolean {
  if (!to.parameters.has('tag') || method === 'REGISTER') return false;
  if (method !== 'MESSAGE' && method !== 'OPTIONS') return true;
  return headers.all('route').some((route) => route.includes(';call='));
}

/** RFC 3261 sections 8.2.2.3 and 16.3. */
function requireKnown({ headers }: Request, header: string): void {
  const unknown = headers.list(header).filter((tag) => !EXTENSIONS.includes(tag.toLowerCase()));
  if (unknown.length > 0)
    throw new SipError(420, 'An extension that is required is not supported', [
      ['Unsupported', unknown.join(', ')],
    ]);
}
