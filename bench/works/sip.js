import { randomUUID } from 'node:crypto';
import { startKamailio } from '../gateways/kamailio.js';
import { freePort } from '../gateways/process.js';
import { ask, expectContacts, startReachbook, untilReady } from '../gateways/reachbook.js';
import { SipPhones } from '../sip-phones.js';

const WINDOW = 50;
const SENDERS = 10_000;
const DOMAIN = 'bench.example';
const LOGIN = { user: 'desk', password: randomUUID() };

async function load({ defer, messages }, port) {
  const traffic = { messages, senders: SENDERS, window: WINDOW };
  const phones = new SipPhones({ port, domain: DOMAIN, ...LOGIN, ...traffic });
  defer(() => phones.close());
  await phones.register();
  return phones.run();
}

function addAccount(gateway, { user, password }) {
  return ask(gateway, '/v1/accounts', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ name: user, password, identities: [`sip:${user}@${DOMAIN}`] }),
  });
}

export const sip = {
  name: 'SIP MESSAGE',
  title: `SIP MESSAGE over UDP to a registered device, ${WINDOW} in flight`,
  peerName: 'Kamailio',
  goal: 0.5,
  messages: 20_000,
  programs: { kamailio: 'kamailio' },

  async reachbook(run) {
    const port = await freePort();
    const config = { domain: DOMAIN, trustedNetworks: ['127.0.0.1'] };
    const gateway = await startReachbook(run.folder, config, { REACHBOOK_SIP_PORT: port });
    run.defer(gateway.stop);
    await untilReady(gateway);
    await addAccount(gateway, LOGIN);
    const seconds = await load(run, port);
    // The device's owner is a contact too.
    await expectContacts(gateway, Math.min(SENDERS, run.messages) + 1);
    return seconds;
  },

  async peer(run) {
    const port = await freePort();
    run.defer((await startKamailio({ folder: run.folder, port })).stop);
    return load(run, port);
  },
};
