import { type Core, type Message, Messager, Registerer, UserAgent } from 'sip.js';
import { WebSocket } from 'ws';
import { GatewayError } from '../core/errors.ts';
import { parseIdentity } from '../core/identity.ts';
import type { Letter, OnArrival } from './simulator.ts';

interface PhoneSettings {
  /** The gateway's WebSocket URL. */
  server: string;
  identity: string;
  uuid: string;
  account: string;
  password: string;
  /** The feature tags that it registers with. */
  features: string[];
}

/** A sip.js phone that registers over WebSocket, takes every message, and can write. */
export class SimulatedSipPhone {
  readonly instance: string;
  readonly #agent: UserAgent;
  readonly #registerer: Registerer;

  constructor(settings: PhoneSettings, onArrival: OnArrival) {
    const { server, identity, uuid, account, password, features } = settings;
    this.instance = `urn:uuid:${uuid}`;
    // sip.js expects a browser's WebSocket, which Node has only from version 22.
    if (!('WebSocket' in globalThis)) Object.assign(globalThis, { WebSocket });
    const onMessage = (message: Message) => {
      const { from, callId, body: text } = message.request;
      onArrival({
        channel: 'sip',
        from: parseIdentity(from.uri.toString()),
        fromName: from.displayName || undefined,
        to: identity,
        instance: this.instance,
        text,
        files: [],
        messageId: callId.split('-')[0],
      });
      void message.accept();
    };
    this.#agent = new UserAgent({
      uri: UserAgent.makeURI(identity),
      instanceId: uuid,
      authorizationUsername: account,
      authorizationPassword: password,
      transportOptions: { server, traceSip: false },
      logBuiltinEnabled: false,
      // A sandbox has no media to offer.
      delegate: {
        onMessage,
        onInvite: (invitation) => void invitation.reject({ statusCode: 486 }),
      },
    });
    this.#registerer = new Registerer(this.#agent, {
      regId: 1,
      extraContactHeaderParams: features,
    });
  }

  async start(): Promise<void> {
    await this.#agent.start();
    await this.#answered((requestDelegate) => this.#registerer.register({ requestDelegate }));
  }

  async stop(): Promise<void> {
    await this.#answered((requestDelegate) =>
      this.#registerer.unregister({ requestDelegate }),
    ).finally(() => this.#agent.stop());
  }

  async send({ to, text }: Letter): Promise<void> {
    const uri = UserAgent.makeURI(to);
    if (!uri) throw new GatewayError('invalid_address', `The SIP phone cannot dial ${to}`);
    await this.#answered((requestDelegate) =>
      new Messager(this.#agent, uri, text).message({ requestDelegate }),
    );
  }

  #answered(send: (delegate: Core.OutgoingRequestDelegate) => Promise<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      const onReject = ({ message }: Core.IncomingResponse) => {
        reject(
          new GatewayError(
            'no_route',
            `The gateway answered the SIP phone with ${message.statusCode ?? 'nothing'} ${message.reasonPhrase ?? ''}`,
          ),
        );
      };
      send({ onAccept: () => resolve(), onReject }).catch(reject);
    });
  }
}
