import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { Backoff } from '../../src/core/backoff.ts';
import { pause } from '../../src/core/pending.ts';
import type { LinkState, Logger } from '../../src/core/ports.ts';
import type { SmppSettings } from './settings.ts';
import { type Fields, SMPP_3_4 } from './smpp/pdu.ts';
import { type Answer, type Handler, Session } from './smpp/session.ts';
import { describeStatus, STATUS } from './smpp/status.ts';

export type BindType = 'transceiver' | 'transmitter' | 'receiver';

/** A bind that lasts this long was a good one, and the next attempt need not wait long. */
const STABLE_MS = 5000;

/** Keeps one bind to an SMSC, binding again whenever it is lost. */
export class Bind {
  readonly type: BindType;
  readonly #settings: SmppSettings;
  readonly #onMessage: Handler;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #session?: Session;
  #state: LinkState = { up: false, reason: 'Connecting' };
  #running?: Promise<void>;

  constructor(type: BindType, settings: SmppSettings, onMessage: Handler, log: Logger) {
    this.type = type;
    this.#settings = settings;
    this.#onMessage = onMessage;
    this.#log = log;
  }

  /** The session, while it is bound. */
  get session(): Session | undefined {
    return this.#state.up ? this.#session : undefined;
  }

  get state(): LinkState {
    return this.#state;
  }

  submit(fields: Fields): Promise<Answer> {
    return this.session?.request('submit_sm', fields) ?? Promise.resolve('closed');
  }

  start(onChange: () => void): void {
    this.#running = this.#run(onChange);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.session?.unbind('The gateway is stopping');
    this.#session?.close('The gateway is stopping');
    await this.#running;
  }

  async #run(onChange: () => void): Promise<void> {
    const { signal } = this.#stopping;
    const isAlone = this.type !== 'receiver' && this.#settings.binds === 1;
    const down = isAlone ? 'The link is down' : 'A bind is down';
    const backoff = new Backoff();
    let reported: string | undefined;
    for (;;) {
      const began = Date.now();
      const reason = await this.#hold((state) => {
        if (state.up) reported = undefined;
        this.#state = state;
        onChange();
      });
      if (signal.aborted) return;
      this.#log[reason === reported ? 'debug' : 'warn']({ ...this.#peer(), reason }, down);
      reported = reason;
      if (Date.now() - began >= STABLE_MS) backoff.reset();
      await pause(backoff.next(), signal);
      if (this.#stopping.signal.aborted) return;
    }
  }

  /** Connects and binds. Resolves, with the reason, when the connection has ended. */
  #hold(onState: (state: LinkState) => void): Promise<string> {
    const { systemId, password, systemType, responseTimeout, keepAlive } = this.#settings;
    return new Promise((resolve) => {
      let open = true;
      const onClose = (reason: string) => {
        open = false;
        onState({ up: false, reason });
        resolve(reason);
      };
      const handlers = { deliver_sm: this.#onMessage, data_sm: this.#onMessage };
      const options = { handlers, responseTimeout, keepAlive, onClose, log: this.#log };
      const session = (this.#session = new Session(this.#connect(), options));
      const fields = {
        system_id: systemId,
        password,
        system_type: systemType,
        interface_version: SMPP_3_4,
      };

      void session.request(`bind_${this.type}`, fields).then((answer) => {
        const refusal = refusalOf(answer);
        if (refusal) session.close(refusal);
        if (!open) return;
        this.#log.info(this.#peer(), 'Bound');
        onState({ up: true });
      });
    });
  }

  #peer(): { host: string; port: number; bind: BindType } {
    const { host, port, receiverPort = port } = this.#settings;
    return { host, port: this.type === 'receiver' ? receiverPort : port, bind: this.type };
  }

  #connect(): Socket {
    const { host, port } = this.#peer();
    const { tls, ca } = this.#settings;
    if (!tls) return connect(port, host);
    // RFC 6066 section 3: a server name is never an address.
    return connectTls({ host, port, ca, servername: isIP(host) ? undefined : host });
  }
}

function refusalOf(answer: Answer): string | undefined {
  if (typeof answer === 'string') return 'No answer to the bind';
  const { status } = answer.header;
  return status === STATUS.ok ? undefined : `The SMSC refused the bind: ${describeStatus(status)}`;
}
