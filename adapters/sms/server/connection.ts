import type { Socket } from 'node:net';
import type { Account } from '../../../src/core/account.ts';
import type { ListenerContext, Logger } from '../../../src/core/ports.ts';
import type { BindType } from '../bind.ts';
import type { ServerSettings } from '../settings.ts';
import { type Fields, type Pdu, SMPP_3_4 } from '../smpp/pdu.ts';
import { type Handler, Session } from '../smpp/session.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { TLV, writeTlvs } from '../smpp/tlv.ts';
import type { Receiver } from './client-link.ts';
import type { Customer } from './customer.ts';
import { cancel, query } from './inquiries.ts';
import { refusalOf } from './refusal.ts';
import type { Submissions } from './submissions.ts';

const SYSTEM_ID = 'Reachbook';
const VERSION = writeTlvs([{ tag: TLV.interfaceVersion, value: Buffer.of(SMPP_3_4) }]);

export interface ConnectionParts {
  settings: ServerSettings;
  context: ListenerContext;
  submissions: Submissions;
  /** Throws a `PduError` unless they are those of an account that may send. */
  logIn: (name: string, password: string) => Promise<Customer>;
  stopping: AbortSignal;
  onClose: (connection: Connection) => void;
  log: Logger;
}

/** A customer's connection, through the states of SMPP 3.4 section 2.2. */
export class Connection {
  readonly #parts: ConnectionParts;
  readonly #session: Session;
  readonly #address?: string;
  readonly #bindTimer: NodeJS.Timeout;
  #state: 'open' | 'binding' | BindType | 'closed' = 'open';
  #customer?: Customer;
  #receiver?: Receiver;

  constructor(socket: Socket, parts: ConnectionParts) {
    const { settings, context, submissions } = parts;
    this.#parts = parts;
    this.#address = socket.remoteAddress;
    const submit = this.#transmitting(
      (pdu) => pdu.destinations?.length ?? 1,
      (account, pdu, frame) => submissions.take(account, pdu, frame),
    );
    const inquire = (work: (account: Account, pdu: Pdu) => Promise<Fields | undefined>) =>
      this.#transmitting(() => 1, work);
    this.#session = new Session(socket, {
      handlers: {
        bind_transceiver: (pdu) => this.#bind('transceiver', pdu),
        bind_transmitter: (pdu) => this.#bind('transmitter', pdu),
        bind_receiver: (pdu) => this.#bind('receiver', pdu),
        submit_sm: submit,
        submit_multi: submit,
        data_sm: submit,
        query_sm: inquire((account, pdu) => query(pdu, account, context.intake)),
        cancel_sm: inquire((account, pdu) => cancel(pdu, account, context)),
      },
      responseTimeout: settings.responseTimeout,
      keepAlive: settings.keepAlive,
      onClose: (reason) => this.#closed(reason),
      log: parts.log,
      logFields: () => this.#who(),
    });
    this.#bindTimer = setTimeout(
      () => this.#session.close('No bind in time'),
      settings.bindTimeout,
    );
  }

  answered(): Promise<void> {
    return this.#session.answered();
  }

  async close(reason: string): Promise<void> {
    if (this.#customer) await this.#session.unbind(reason);
    else this.#session.close(reason);
  }

  async #bind(type: BindType, pdu: Pdu): Promise<Fields> {
    if (this.#state !== 'open') throw new PduError(STATUS.alreadyBound, 'It is bound already');
    this.#state = 'binding';
    try {
      this.#checkRunning();
      const customer = await this.#parts.logIn(pdu.text('system_id'), pdu.text('password'));
      this.#checkOpen();
      this.#customer = customer;
      await customer.enter(this.#session);
      if (type !== 'transmitter') await customer.subscribe();
      this.#checkOpen();
    } catch (error) {
      // One try for each connection. It ends once the response is written.
      setImmediate(() => this.#session.close('The bind was refused'));
      throw refusalOf(error);
    }
    clearTimeout(this.#bindTimer);
    this.#state = type;
    const takesTlvs = pdu.number('interface_version') >= SMPP_3_4;
    // No deliver_sm may come before the response.
    if (type !== 'transmitter') setImmediate(() => this.#startReceiving(takesTlvs));
    this.#parts.log.info({ ...this.#who(), bind: type }, 'Bound');
    return { system_id: SYSTEM_ID, tlvs: takesTlvs ? VERSION : undefined };
  }

  #startReceiving(takesTlvs: boolean): void {
    if (this.#state === 'closed') return;
    this.#receiver = { session: this.#session, takesTlvs };
    this.#customer?.link.add(this.#receiver);
  }

  /** A handler for what only a transmitter may ask. `cost` counts against the account's rate. */
  #transmitting(
    cost: (pdu: Pdu) => number,
    work: (account: Account, pdu: Pdu, frame: Buffer) => Promise<Fields | undefined>,
  ): Handler {
    return async (pdu, frame) => {
      const customer = this.#customer;
      if (!customer || (this.#state !== 'transmitter' && this.#state !== 'transceiver'))
        throw new PduError(STATUS.wrongBindState, 'It is not bound to transmit');
      this.#checkRunning();
      try {
        const spending = customer.spend(cost(pdu));
        if (spending) await spending;
        return await work(customer.account, pdu, frame);
      } catch (error) {
        throw refusalOf(error);
      }
    };
  }

  #checkRunning(): void {
    if (this.#parts.stopping.aborted)
      throw new PduError(STATUS.systemError, 'The gateway is stopping');
  }

  #checkOpen(): void {
    if (this.#state === 'closed') throw new PduError(STATUS.bindFailed, 'The connection has ended');
  }

  #closed(reason: string): void {
    this.#state = 'closed';
    clearTimeout(this.#bindTimer);
    if (this.#receiver) this.#customer?.link.remove(this.#receiver);
    this.#customer?.leave(this.#session);
    this.#parts.log[this.#customer ? 'info' : 'debug']({ ...this.#who(), reason }, 'Disconnected');
    this.#parts.onClose(this);
  }

  #who(): object {
    return { address: this.#address, account: this.#customer?.account.name };
  }
}
