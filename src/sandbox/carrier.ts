import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { joinText } from '../../adapters/sms/content.ts';
import { readShortMessage, type ShortMessage } from '../../adapters/sms/short-message.ts';
import type { Pdu } from '../../adapters/sms/smpp/pdu.ts';
import { type Handler, Session } from '../../adapters/sms/smpp/session.ts';
import { describeStatus, PduError, STATUS } from '../../adapters/sms/smpp/status.ts';
import { writeTlvs } from '../../adapters/sms/smpp/tlv.ts';
import { writeShortMessages } from '../../adapters/sms/write.ts';
import { GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { boundPort } from '../core/networks.ts';
import type { Logger } from '../core/ports.ts';
import { IMEIS } from './examples.ts';
import type { Letter, OnArrival, Simulator } from './simulator.ts';

const RECEIPT = 0x04;
export const IMEI_TLV = 0x1401;

/** An SMSC on loopback whose phones take every message, report it delivered, and can write. */
export class SimulatedCarrier implements Simulator {
  readonly password = randomToken(8);
  port = 0;
  readonly #onArrival: OnArrival;
  readonly #log: Logger;
  readonly #server = createServer((socket) => this.#accept(socket));
  readonly #sessions = new Set<Session>();
  readonly #unfinished = new Map<string, ShortMessage[]>();
  #bound?: Session;
  #lastReference = 0;

  constructor(onArrival: OnArrival, log: Logger) {
    this.#onArrival = onArrival;
    this.#log = log;
  }

  async start(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.port = boundPort(this.#server.address());
  }

  async stop(): Promise<void> {
    for (const session of this.#sessions) session.close('The sandbox is stopping');
    await once(this.#server.close(), 'close');
  }

  #accept(socket: Socket): void {
    const bind: Handler = (pdu) => {
      if (pdu.text('password') !== this.password)
        throw new PduError(STATUS.bindFailed, 'Wrong password');
      this.#bound = session;
      return Promise.resolve({ system_id: 'sandbox' });
    };
    const submit: Handler = (pdu) => {
      if (this.#bound !== session) throw new PduError(STATUS.wrongBindState, 'Not bound');
      return Promise.resolve({ message_id: this.#take(pdu, session) });
    };
    const session: Session = new Session(socket, {
      handlers: { bind_transceiver: bind, submit_sm: submit },
      responseTimeout: 10_000,
      keepAlive: 60_000,
      onClose: () => this.#sessions.delete(session),
      log: this.#log,
    });
    this.#sessions.add(session);
  }

  #take(pdu: Pdu, session: Session): string {
    const segment = readShortMessage(pdu, 'gsm');
    const { from, to, concatenation } = segment;
    const id = randomToken(10);
    const key = `${to} ${concatenation?.reference ?? ''}`;
    const segments = [...(this.#unfinished.get(key) ?? []), segment];
    this.#unfinished.set(key, segments);
    if (segments.length >= (concatenation?.total ?? 1)) {
      this.#unfinished.delete(key);
      const text = segment.isData ? '[binary data]' : joinText(segments);
      this.#onArrival({ channel: 'sms', from: from ?? '', to, text, files: [], peerId: id });
    }
    const receipt = {
      esm_class: RECEIPT,
      data_coding: 0,
      short_message: Buffer.from(`id:${id} stat:DELIVRD err:000`),
    };
    setImmediate(() => void session.request('deliver_sm', receipt));
    return id;
  }

  async send({ from, to, text }: Letter): Promise<void> {
    const imei = IMEIS.get(from);
    const tlvs = writeTlvs(imei ? [{ tag: IMEI_TLV, value: Buffer.from(imei) }] : []);
    for (const fields of writeShortMessages(
      { from, to, text, reference: ++this.#lastReference },
      { defaultAlphabet: 'gsm', longMessages: 'udh' },
    )) {
      const answer = (await this.#bound?.request('deliver_sm', { ...fields, tlvs })) ?? 'closed';
      if (typeof answer === 'string')
        throw new GatewayError('unavailable', 'The gateway did not take the SMS');
      if (answer.header.status !== STATUS.ok)
        throw new GatewayError(
          'no_route',
          `The gateway refused the SMS with ${describeStatus(answer.header.status)}`,
        );
    }
  }
}
