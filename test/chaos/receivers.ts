import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterTest } from '../support/cleanup.ts';
import { Mailbox } from '../support/mailbox.ts';
import { parseMime, serve } from '../support/mms.ts';
import { Phone } from '../support/sip-phone.ts';
import { Smsc } from '../support/smsc.ts';
import { soap } from './soap.ts';

/** Peers take this long to answer, so that a fault finds messages on the wire. */
export const ANSWER_MS = 100;

/** Each is reached by a number. `window` is how many messages may be on the wire to it. */
export const RECEIVERS = {
  smsc: { number: '12025550101', window: 4 },
  customer: { number: '13035550150', window: 4 },
  smtp: { number: '12025550102', window: 4, device: 'ben@example.org', takesFiles: true },
  mm7: { number: '12125550103', window: 4, takesFiles: true },
  sip: { number: '12025550104', window: 4, device: 'sip:cat@partner.example' },
  // An endpoint's window is no setting.
  http: { number: '13035550151', window: 16 },
};

/** Gives the port of each receiver that the gateway connects to. */
export async function startReceivers(arrive) {
  const starts = Object.entries({ smsc, smtp, mm7, sip, http }).map(async ([name, start]) => [
    name,
    await start((content, files) => {
      arrive(name, content, files);
      return sleep(ANSWER_MS);
    }),
  ]);
  return Object.fromEntries(await Promise.all(starts));
}

async function smsc(take) {
  const server = await Smsc.start();
  server.onSubmit = ({ text, answer }) => void take(text).then(() => answer());
  return server.port;
}

async function smtp(take) {
  const mailbox = await Mailbox.start();
  mailbox.onMail = ({ text, attachments }) => take(text, contents(attachments));
  return mailbox.port;
}

async function mm7(take) {
  const accepted = '<Status><StatusCode>1000</StatusCode></Status><MessageID>c1</MessageID>';
  const { url } = await serve(async ({ headers, body }) => {
    const parts = contents((await parseMime(headers['content-type'], body)).attachments);
    await take(parts.join('\n'), parts);
    return [200, soap('SubmitRsp', accepted)];
  });
  return Number(new URL(url).port);
}

async function sip(take) {
  const server = createServer({ noDelay: true }, (socket) => {
    const trunk = Object.assign(new Phone(), { transport: 'tcp', user: 'trunk', parameters: '' });
    trunk.port = socket.localPort;
    trunk.onRequest = (request) =>
      request.method === 'MESSAGE'
        ? void take(request.text).then(() => trunk.respond(request, 200))
        : 200;
    trunk.read(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  return server.address().port;
}

async function http(take) {
  const { url } = await serve(async ({ body }) => {
    await take(JSON.parse(body).data.text);
    return [204];
  });
  return Number(new URL(url).port);
}

const contents = (attachments) => attachments.map(({ content }) => content);
