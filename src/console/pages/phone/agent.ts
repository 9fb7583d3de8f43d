/** The sip.js user agent. It is loaded only by a browser that registers. */
import {
  type Core,
  type Message,
  Messager,
  Registerer,
  RegistererState,
  TransportState,
  type URI,
  UserAgent,
} from 'sip.js';
import type { Line } from '../../../core/sandbox-view.ts';
import { Problem } from '../../api/http.ts';
import { toSipUri } from './dial.ts';
import { ownUuid, type Registration } from './memory.ts';

interface Handlers {
  onLine: (line: Line) => void;
  onLost: () => void;
}

/** One connection, signed in by the session's cookie. When it is lost, a new agent is made. */
export class Agent {
  readonly #domain: string;
  readonly #agent: UserAgent;
  readonly #registerer: Registerer;
  readonly #lost: Promise<never>;

  constructor({ identity, domain }: Registration, { onLine, onLost }: Handlers) {
    this.#domain = domain;
    const server = `${location.origin.replace(/^http/, 'ws')}/v1/sip`;
    this.#agent = new UserAgent({
      uri: this.#uriOf(identity),
      instanceId: ownUuid(),
      userAgentString: 'Reachbook console',
      transportOptions: { server, traceSip: false, keepAliveInterval: 30 },
      logBuiltinEnabled: false,
      delegate: {
        onMessage(message) {
          onLine(toLine(message));
          void message.accept();
        },
        onInvite: (invitation) => void invitation.reject({ statusCode: 488 }),
      },
    });
    this.#registerer = new Registerer(this.#agent, {
      // RFC 5626: each tab is a flow of the one instance, and a message takes only one of them.
      regId: 1 + Math.floor(Math.random() * 2 ** 30),
      // A hidden tab's timers may be a minute late.
      refreshFrequency: 70,
      // With no other type named, files come as links. sip.js would corrupt them.
      extraHeaders: ['Accept: text/plain'],
    });
    this.#lost = new Promise((_, reject) => {
      const lose = () => reject(new Problem(0, 'offline', 'The connection to the gateway is lost'));
      this.#agent.transport.stateChange.addListener((state) => {
        if (state === TransportState.Disconnected) lose();
      });
      this.#registerer.stateChange.addListener((state) => {
        // After the refusal that caused it, which says more.
        if (state === RegistererState.Unregistered) setTimeout(lose);
      });
    });
    this.#lost.catch(onLost);
  }

  async register(): Promise<void> {
    await this.#agent.start();
    await this.#answered((requestDelegate) => this.#registerer.register({ requestDelegate }));
  }

  /** Unregisters, if it still can, and disconnects. */
  async stop(): Promise<void> {
    await Promise.allSettled([Promise.race([this.#agent.stop(), this.#lost])]);
  }

  async send(to: string, text: string): Promise<void> {
    const messager = new Messager(this.#agent, this.#uriOf(to), text, 'text/plain;charset=UTF-8');
    await this.#answered((requestDelegate) => messager.message({ requestDelegate }));
  }

  #uriOf(typed: string): URI {
    const uri = UserAgent.makeURI(toSipUri(typed, this.#domain));
    if (!uri) throw new Problem(400, 'invalid_address', `“${typed}” is not an address`);
    return uri;
  }

  #answered(send: (delegate: Core.OutgoingRequestDelegate) => Promise<unknown>): Promise<void> {
    const answered = new Promise<void>((resolve, reject) => {
      const onReject = (response: Core.IncomingResponse) => reject(toProblem(response));
      send({ onAccept: () => resolve(), onReject }).catch(reject);
    });
    return Promise.race([answered, this.#lost]);
  }
}

function toProblem({ message }: Core.IncomingResponse): Problem {
  const [, warning] = /"(.*)"/.exec(message.getHeader('warning') ?? '') ?? [];
  const reason = warning?.replace(/\\(.)/g, '$1') ?? message.reasonPhrase ?? 'Refused';
  return new Problem(message.statusCode ?? 0, 'refused', reason);
}

function toLine({ request: { from, callId, body } }: Message): Line {
  // The gateway starts the Call-ID with its id for the message.
  const [id = callId] = callId.split('-');
  return {
    id,
    message: id,
    sent: false,
    channel: 'sip',
    text: body,
    files: [],
    at: new Date().toISOString(),
    party: from.uri.toString(),
    partyName: from.displayName || undefined,
  };
}
