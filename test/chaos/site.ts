import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { startCommand } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { settingsFor } from '../support/gateway.ts';
import { Smsc } from '../support/smsc.ts';
import { stayBound } from './customer.ts';
import { ANSWER_MS, RECEIVERS, startReceivers } from './receivers.ts';
import { Wires } from './wires.ts';

/** Only a time-out finds a silent cut, and the defaults are 30 s or more. */
const TIMEOUT = '5s';
const SMPP_TIMES = { keepAlive: '2s', responseTimeout: TIMEOUT };

/** Gateway processes on one store, with all their peers. */
export class Site {
  wires = new Wires();
  /** Senders try any of these, dead or alive, as they would the addresses of one name. */
  nodes = [];
  /** Where arrivals are written. */
  ledger;
  #turn = 0;
  #settings;
  #variables;

  static async start(variables) {
    const site = new Site();
    site.#variables = { REACHBOOK_API_KEY: KEY, REACHBOOK_BLOBS: 'redis', ...variables };
    await site.#open();
    return site;
  }

  anyNode = () => this.nodes[Math.floor(Math.random() * this.nodes.length)];

  /** With a node that has died, it starts that one again. */
  async startNode(dead) {
    const folder = dead?.folder ?? temporaryFolder();
    writeFileSync(join(folder, 'reachbook.yaml'), JSON.stringify(this.#settings));
    const running = await startCommand(folder, this.#variables);
    const node = Object.assign(dead ?? running.gateway, { ports: running.gateway.ports });
    if (!dead) this.nodes.push(node);
    return Object.assign(node, { running, folder });
  }

  get liveNode() {
    return this.nodes.find(({ running }) => running.child.signalCode === null);
  }

  async #open() {
    const arrive = (...arrival) => this.ledger.arrive(...arrival);
    this.source = await Smsc.start();
    const ports = { ...(await startReceivers(arrive)), source: this.source.port };
    for (const [name, port] of Object.entries(ports)) ports[name] = await this.wires.to(() => port);
    this.#settings = settingsOf(ports, this.source);
    await fillBook(await this.startNode(), ports);

    const smpp = await this.wires.to(() => this.nodes[this.#turn++ % this.nodes.length].ports.smpp);
    this.shop = stayBound(smpp, 'shop');
    const desk = stayBound(smpp, 'desk', (pdu) => {
      const { session } = desk.esme ?? {};
      arrive('customer', pdu.short_message.message);
      if (!session) return {};
      setTimeout(() => session.send(pdu.response()), ANSWER_MS);
    });
    await eventually(() => this.shop.esme && desk.esme && this.source.session);
  }
}

function settingsOf(ports, source) {
  const host = '127.0.0.1';
  const { smsc, customer, smtp, mm7, sip } = RECEIVERS;
  const links = {
    source: source.link({ port: ports.source, ...SMPP_TIMES }),
    carrier: source.link({ port: ports.smsc, window: smsc.window, ...SMPP_TIMES }),
    relay: { type: 'smtp', host, port: ports.smtp, connections: smtp.window, timeout: TIMEOUT },
    mmsc: { type: 'mm7', url: `http://${host}:${ports.mm7}`, window: mm7.window, timeout: TIMEOUT },
    trunk: { type: 'sip', host, port: ports.sip, transport: 'tcp', window: sip.window },
  };
  return settingsFor(links, {
    routes: [
      { channel: 'sms', prefix: '+1202', via: ['carrier'] },
      { channel: 'mms', prefix: '+1212', via: ['mmsc'] },
      { channel: 'email', via: ['relay'] },
      { channel: 'sip', via: ['trunk'] },
    ],
    trustedNetworks: ['127.0.0.1/32'],
    smpp: { window: customer.window, ...SMPP_TIMES },
    // A SIP request times out after 64 times this.
    sip: { t1: '80ms' },
    webhooks: { allowedNetworks: ['127.0.0.1/32'], timeout: TIMEOUT, backoff: '1s' },
  });
}

async function fillBook(node, ports) {
  const { customer, http, smtp, sip } = RECEIVERS;
  const numbers = {
    shop: '12025550172',
    vasp: '12025550173',
    desk: customer.number,
    app: http.number,
  };
  for (const [name, number] of Object.entries(numbers))
    await node.api('POST', '/v1/accounts', {
      name,
      password: 'secret',
      identities: [`+${number}`],
    });
  const url = `http://127.0.0.1:${ports.http}`;
  await node.api('POST', '/v1/subscriptions', { account: 'app', address: `+${http.number}`, url });
  for (const { number, device } of [smtp, sip]) {
    const devices = [{ identity: `+${number}` }, { identity: device, nickname: 'Chosen' }];
    const { id } = await node.api('POST', '/v1/contacts', { name: `Owner of ${number}`, devices });
    await node.api('PATCH', `/v1/contacts/${id}`, { preferredDevice: 'Chosen' });
  }
}
