// Where the soak's messages end: an SMSC, a mail relay, an MMSC and an application's webhook.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import smpp from 'smpp';
import { SMTPServer } from 'smtp-server';

const SCHEMA = 'http://www.3gpp.org/ftp/Specs/archive/23_series/23.140/schema/REL-6-MM7-1-4';

export const soap = (type, children) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns="${SCHEMA}">` +
  '<s:Header><TransactionID>1</TransactionID></s:Header>' +
  `<s:Body><${type}><MM7Version>6.8.0</MM7Version>${children}</${type}></s:Body></s:Envelope>`;

async function portOf(server) {
  await once(server, 'listening');
  return server.address().port;
}

/** `arrived` is given whatever holds the text of a message. */
export async function startPeers(arrived) {
  const peers = { session: undefined, statusCalls: 0 };
  let ids = 0;

  const smsc = smpp.createServer((session) => {
    session.socket.setNoDelay(true);
    session.on('error', () => session.destroy());
    session.on('pdu', (pdu) => {
      if (pdu.command === 'bind_transceiver') peers.session = session;
      if (pdu.command === 'submit_sm') takeSms(session, pdu);
      else if (!pdu.isResponse()) session.send(pdu.response());
    });
  });
  function takeSms(session, pdu) {
    const id = `id${++ids}`;
    session.send(pdu.response({ message_id: id }));
    arrived(pdu.short_message.message);
    const receipt = Buffer.from(`id:${id} stat:DELIVRD err:000`);
    session.deliver_sm({ esm_class: 4, data_coding: 0, short_message: receipt });
  }

  const relay = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    onData: async (stream, _, done) => done(void arrived(await text(stream))),
  });

  const web = createServer(async (request, response) => {
    const body = await text(request);
    if (body.includes('"message.status"')) peers.statusCalls++;
    else arrived(body);
    const status = `<Status><StatusCode>1000</StatusCode></Status><MessageID>${++ids}</MessageID>`;
    response.end(request.url === '/mm7' ? soap('SubmitRsp', status) : undefined);
  });

  const [smscPort, relayPort, webPort] = await Promise.all(
    [smsc, relay, web].map((server) => portOf(server.listen(0, '127.0.0.1'))),
  );
  return Object.assign(peers, { smscPort, relayPort, webUrl: `http://127.0.0.1:${webPort}` });
}
