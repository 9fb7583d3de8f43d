import { once } from 'node:events';
import smpp from 'smpp';
import { afterTest } from './cleanup.ts';
import { eventually } from './eventually.ts';
import { freePort } from './ports.ts';

export const INSTANCE_TLV = 0x1401;
smpp.addTLV('imei', { id: INSTANCE_TLV, type: smpp.types.tlv.string });

smpp.addTLV('campaign', { id: 0x1500, type: smpp.types.tlv.buffer });

/** The package decodes user data as it reads a PDU. This keeps the bytes too, as `pdu.bytes`. */
const { decode } = smpp.filters.message;
smpp.filters.message.decode = function (value, ...rest) {
  if (value.length > 0) this.bytes = value;
  return decode.call(this, value, ...rest);
};

/** An SMSC on the `smpp` package's own server, sessions and text codec, which the gateway does not use. */
export class Smsc {
  /** Every submit_sm, whatever its answer. */
  submits = [];
  binds = [];
  enquiries = 0;
  session;
  /** Gives the fields of the answer to a submit_sm, or null for no answer. */
  onSubmit = () => ({});
  onBind = () => ({});
  answersEnquiries = true;
  #server;
  #tls;

  /** `tls` is a certificate and its key. */
  static async start(port = 0, tls = {}) {
    const smsc = new Smsc();
    smsc.#tls = tls;
    await smsc.listen(port || (await freePort()));
    afterTest(() => smsc.stop());
    return smsc;
  }

  async listen(port = this.port) {
    this.#server = smpp.createServer({ ...this.#tls }, (session) => this.#accept(session));
    await once(this.#server.listen(port, '127.0.0.1'), 'listening');
    this.port = this.#server.address().port;
  }

  async stop() {
    this.session = undefined;
    if (!this.#server.listening) return;
    for (const session of this.#server.sessions) session.destroy();
    await once(this.#server.close(), 'close');
  }

  link(settings = {}) {
    const login = { systemId: 'acme', password: 'secret' };
    return {
      type: 'smpp',
      host: '127.0.0.1',
      port: this.port,
      ...login,
      instanceTlv: INSTANCE_TLV,
      ...settings,
    };
  }

  texts() {
    return this.submits.map(({ text }) => text);
  }

  /** The `count`th submit_sm, once it has come. */
  submit(count = 1) {
    return eventually(() => this.submits[count - 1]);
  }

  /** Sends a deliver_sm, and gives the status of its answer. Calls keep their order once bound. */
  async deliver(fields) {
    const session = this.session ?? (await eventually(() => this.session));
    return new Promise((resolve) =>
      session.deliver_sm(fields, (pdu) => resolve(pdu.command_status)),
    );
  }

  text(from, to, text, fields = {}) {
    const addresses = {
      source_addr_ton: 1,
      source_addr: from,
      dest_addr_ton: 1,
      destination_addr: to,
    };
    return this.deliver({ ...addresses, short_message: text, ...fields });
  }

  receipt(id, state, fields = {}) {
    const text = `id:${id} sub:001 dlvrd:001 submit date:2612200100 done date:2612200101 stat:${state} err:000 text:`;
    return this.deliver({
      esm_class: 4,
      data_coding: 0,
      short_message: Buffer.from(text),
      ...fields,
    });
  }

  #accept(session) {
    session.socket.setNoDelay(true);
    session.on('error', () => session.destroy());
    session.on('close', () => {
      if (this.session === session) this.session = undefined;
    });
    for (const type of ['transceiver', 'transmitter', 'receiver']) {
      session.on(`bind_${type}`, (pdu) => {
        this.binds.push(pdu);
        const answer = this.onBind(pdu);
        session.send(pdu.response(answer));
        if (!answer.command_status && type !== 'transmitter') this.session = session;
      });
    }
    session.on('enquire_link', (pdu) => {
      this.enquiries++;
      if (this.answersEnquiries) session.send(pdu.response());
    });
    session.on('unbind', (pdu) => {
      this.unbound = true;
      session.send(pdu.response());
    });
    session.on('submit_sm', (pdu) => {
      const id = `id${this.submits.length + 1}`;
      const answer = (fields) => session.send(pdu.response({ message_id: id, ...fields }));
      const { source_addr: from, destination_addr: to, short_message: message } = pdu;
      const submit = { id, pdu, from, to, text: message.message, header: message.udh?.[0], answer };
      this.submits.push(Object.assign(submit, { session, at: performance.now() }));
      const fields = this.onSubmit(submit);
      if (fields) answer(fields);
    });
  }
}
