// The ways in which the soak sends. Each takes a text, and resolves once it is acknowledged.
import { createTransport } from 'nodemailer';
import smpp from 'smpp';
import { soap } from './peers.js';
import { connectPhone } from './sip-phone.js';

export const DOMAIN = 'soak.example';
export const [POOL, INBOX, SHOP] = ['13035550100', '13035550101', '13035550150'];
const PASSWORD = 'soak-pw';
const PHONES = 200;
const RECONNECT_MS = 10_000;

const phone = (n) => String(12025550000 + (n % PHONES));
/** Nothing is sent to these, so what they write answers nobody. */
const stranger = (n) => String(13125550000 + (n % PHONES));

/** Gives a way to use the current client. The one before it closes once it has its answers. */
function reconnecting(connect) {
  let current = { client: connect(), uses: [] };
  setInterval(async () => {
    const { client, uses } = current;
    current = { client: connect(), uses: [] };
    await Promise.allSettled([current.client, ...uses]);
    (await client).close();
  }, RECONNECT_MS).unref();
  return (use) => {
    const result = current.client.then(use);
    current.uses.push(result);
    return result;
  };
}

function request(session, command, fields) {
  return new Promise((resolve, reject) =>
    session[command](fields, ({ command_status: status }) =>
      status === 0 ? resolve() : reject(new Error(`${command} got status ${status}`)),
    ),
  );
}

const sms = (from, to, text) => ({
  ...{ source_addr_ton: 1, source_addr: from, dest_addr_ton: 1, destination_addr: to },
  short_message: text,
});

async function bind(port, onReceipt) {
  const session = smpp.connect({ host: '127.0.0.1', port });
  session.on('error', () => session.destroy());
  session.on('deliver_sm', (pdu) => {
    session.send(pdu.response());
    onReceipt(/id:(\w+)/.exec(pdu.short_message.message)[1]);
  });
  const login = { system_id: 'shop', password: PASSWORD, interface_version: 0x34 };
  await request(session, 'bind_transceiver', login);
  return session;
}

/** Gives each way by name, with its share of the traffic. */
export async function prepareSenders({ url, key, ports, peers, arrived, onReceipt }) {
  async function post(path, body, headers) {
    const response = await fetch(url + path, { method: 'POST', headers, body });
    const answer = await response.text();
    if (!response.ok) throw new Error(`${path}: ${answer}`);
  }
  const json = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  const api = (path, body) => post(`/v1/${path}`, JSON.stringify(body), json);
  const send = (to, text) => api('messages', { to, text });

  await api('accounts', { name: 'shop', password: PASSWORD, identities: [`+${SHOP}`] });
  await api('accounts', { name: 'ann', password: PASSWORD, identities: [`sip:ann@${DOMAIN}`] });
  await api('subscriptions', { address: `+${INBOX}`, url: `${peers.webUrl}/in` });
  await api('subscriptions', { topics: ['statuses'], url: `${peers.webUrl}/status` });

  const esme = reconnecting(() => bind(ports.smpp, onReceipt));
  const login = { domain: DOMAIN, user: 'ann', password: PASSWORD };
  const sip = reconnecting(() => connectPhone({ port: ports.sip, ...login, arrived }));
  await Promise.all([esme(), sip()]);
  const mailer = createTransport({ host: '127.0.0.1', port: ports.smtp, pool: true });

  function submitMms(text, n) {
    const to = `<Recipients><To><Number>+${phone(n)}</Number></To></Recipients>`;
    const parts = [
      `text/xml\r\n\r\n${soap('SubmitReq', `${to}<Subject>${text}</Subject>`)}`,
      `text/plain\r\n\r\n${text}`,
    ];
    const body = `${parts.map((part) => `--b\r\nContent-Type: ${part}\r\n`).join('')}--b--\r\n`;
    const authorization = `Basic ${btoa(`shop:${PASSWORD}`)}`;
    return post('/mm7', body, { authorization, 'content-type': 'multipart/related; boundary=b' });
  }
  const submitSms = (text, n) =>
    esme((session) =>
      request(session, 'submit_sm', { ...sms(SHOP, phone(n), text), registered_delivery: 1 }),
    );
  const deliverSms = (text, n) =>
    request(peers.session, 'deliver_sm', sms(stranger(n), INBOX, text));
  const mail = (text, n) =>
    mailer.sendMail({ from: `user${n % 20}@example.com`, to: `${phone(n)}@${DOMAIN}`, text });

  return {
    'SMPP client to SMS': [17, submitSms],
    'SMS to webhook': [6, deliverSms],
    'API to SMS': [5, (text, n) => send(`+${phone(n)}`, text)],
    'API to mail': [1, (text, n) => send(`user${n % 20}@example.com`, text)],
    'API to SIP': [2, (text) => send(`sip:ann@${DOMAIN}`, text)],
    'SIP to SMS': [4, (text, n) => sip((client) => client.send(`tel:+${phone(n)}`, text))],
    'Mail to SMS': [1, mail],
    'MM7 to MMS': [1, submitMms],
  };
}
