// Against a gateway process with a heap of 256 MB. It must survive every test, and go on serving.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { writePdu } from '../../adapters/mms/mm1/pdu.ts';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { startCommand } from '../support/command.ts';
import { Esme, PHONE, SHOP } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, JOHN, POOL, settingsFor } from '../support/gateway.ts';
import { Handset, part, upload } from '../support/mms.ts';
import { Phone } from '../support/sip-phone.ts';
import { Smsc } from '../support/smsc.ts';

const MB = 1024 * 1024;
const [TO, LOOPBACK] = [`+${PHONE}`, ['127.0.0.1/32']];
const LOGIN = basic('shop', 'secret');
const TWILIO = '/2010-04-01/Accounts/shop/Messages.json';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const SMPP = { invalidLength: 2, systemError: 8, tryLater: 0x64 };
const MM1 = { ok: 0x80, transient: 0xc0, notAccepted: 0xe5 };

jest.setTimeout(240_000);

const sha256 = (content) => createHash('sha256').update(content).digest('hex');
const filler = (size) => 'x'.repeat(size);
const numbers = (count) => Array.from({ length: count }, (_, i) => `+${12025550000 + i}`);
const segment = (reference, position) => ({
  udh: Buffer.of(5, 0, 3, reference, 2, position),
  message: `Part ${position}.`,
});

function mm7(content, to = [TO]) {
  const recipients = to.map((number) => `<Number>${number}</Number>`).join('');
  const envelope =
    '<Envelope><Header><TransactionID>1</TransactionID></Header><Body><SubmitReq>' +
    `<MM7Version>6.8.0</MM7Version><Recipients><To>${recipients}</To></Recipients>` +
    '</SubmitReq></Body></Envelope>';
  const head = `--b\r\nContent-Type: text/xml\r\n\r\n${envelope}\r\n--b\r\nContent-Type: application/pdf\r\n\r\n`;
  return Buffer.concat([head, content, '\r\n--b--\r\n'].map((piece) => Buffer.from(piece)));
}

/** A connection that says only what the test writes. */
async function dial(port, start = '') {
  const socket = connect(port, '127.0.0.1');
  const line = { socket, heard: '', isClosed: false };
  socket.setEncoding('latin1').on('data', (text) => (line.heard += text));
  socket.on('error', () => socket.destroy()).on('close', () => (line.isClosed = true));
  afterTest(() => socket.destroy());
  await once(socket, 'connect');
  socket.write(start);
  line.hears = (pattern) => eventually(() => pattern.test(line.heard));
  line.closes = () => eventually(() => line.isClosed);
  return line;
}

const postHead = (length) =>
  `POST /v1/messages HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer ${KEY}\r\n` +
  `Content-Type: application/json\r\nContent-Length: ${length}\r\n\r\n`;

async function inData(port) {
  const line = await dial(port);
  await line.hears(/^220/);
  line.socket.write(
    `HELO a\r\nMAIL FROM:<a@example.com>\r\nRCPT TO:<${PHONE}@${DOMAIN}>\r\nDATA\r\n`,
  );
  await line.hears(/^354/m);
  return line;
}

async function smallGateway(settings = {}) {
  const [folder, smsc] = [temporaryFolder(), await Smsc.start()];
  const trust = { trustedNetworks: LOOPBACK, mms: { proxies: LOOPBACK } };
  const config = settingsFor({ carrier: smsc.link({ window: 100 }) }, { ...trust, ...settings });
  writeFileSync(join(folder, 'reachbook.yaml'), JSON.stringify(config));
  const variables = { NODE_OPTIONS: '--max-old-space-size=256', REACHBOOK_API_KEY: KEY };
  const running = await startCommand(folder, variables);
  const { gateway } = running;
  await gateway.api('POST', '/v1/accounts', {
    name: 'shop',
    password: 'secret',
    identities: [`+${SHOP}`],
  });

  async function http(method, path, body, headers) {
    const response = await fetch(gateway.url + path, {
      method,
      body,
      headers: { ...LOGIN, ...headers },
    });
    return `${response.status} ${await response.text()}`;
  }
  async function api(path, content) {
    const { status, body } = await gateway.request('POST', `/v1/${path}`, content);
    return `${status} ${body.detail ?? body.id}`;
  }
  const handset = new Handset(gateway, '12025550150');
  const address = { from: 'ann@example.com', to: `${PHONE}@${DOMAIN}` };
  return {
    ...{ gateway, smsc, http, api, handset },
    mail: (mail) => gateway.mail({ ...address, ...mail }),
    sendMm1: (parts, to = [TO]) =>
      handset.send(
        to.map((number) => `${number}/TYPE=PLMN`),
        parts,
      ),
    sendMm7: (body) =>
      http('POST', '/mm7', body, { 'content-type': 'multipart/related; boundary=b' }),
    sendsms: (form) =>
      http('POST', '/cgi-bin/sendsms?user=shop&pass=secret', `from=%2B${SHOP}&${form}`, FORM),
    twilio: (form) => http('POST', TWILIO, `From=%2B${SHOP}&To=%2B${PHONE}&${form}`, FORM),
    phone: () =>
      Phone.open(gateway.ports.sip, { transport: 'tcp', identity: 'sip:ann@example.com' }),
    async bound() {
      const esme = await Esme.connect(gateway.ports.smpp);
      expect(await esme.bind()).toBe(0);
      return esme;
    },
  };
}

/** An ordinary message on each protocol reaches the SMSC. */
async function expectService({ gateway, smsc, mail, phone, bound, sendMm1 }) {
  await gateway.send(TO, 'By HTTP');
  await mail({ text: 'By SMTP' });
  await (await phone()).message(`tel:${TO}`, 'By SIP');
  await (await bound()).submit('By SMPP');
  await sendMm1([part('a.txt', 'text/plain', 'By MM1')]);
  for (const protocol of ['HTTP', 'SMTP', 'SIP', 'SMPP', 'MM1'])
    await eventually(() => smsc.texts().some((text) => text.includes(`By ${protocol}`)), 60_000);
}

async function expectApiRefusals({ gateway, api }) {
  const send = (fields) => api('messages', { to: TO, ...fields });
  expect(await api('messages', filler(36 * MB))).toMatch(/^413 .*larger than 36700160/);
  expect(await api('accounts', filler(MB + 1))).toMatch(/^413 .*larger than 1048576/);
  expect(await send({ text: filler(65_537) })).toMatch(/^400 text/);
  const tooLarge = upload('a.pdf', 'application/pdf', Buffer.alloc(25 * MB + 1));
  expect(await send({ attachments: [tooLarge] })).toMatch(/^413 .*26214400/);
  expect(await send({ attachments: Array(50_000).fill({}) })).toMatch(/^400 attachments/);
  expect(await api('messages', '['.repeat(MB))).toMatch(/^413 .*64 levels/);
  expect(await api('messages', `[${'{},'.repeat(10 * MB)}{}]`)).toMatch(/^413 .*50000 members/);
  expect(await api('messages', Array(100).fill(Array(5000).fill(0)))).toMatch(
    /^413 .*400000 values/,
  );
  expect(await api('messages/bulk', { messages: Array(10_001).fill({}) })).toMatch(/^400 .*10000/);
  await (
    await dial(gateway.ports.http, `GET / HTTP/1.1\r\nA: ${filler(20_000)}`)
  ).hears(/^HTTP.1.1 431/);
}

async function expectFileRefusals({ gateway, api, http }) {
  await gateway.api('POST', '/v1/contacts', JOHN);
  const exported = await gateway.api('GET', '/v1/contacts/export?format=rdf');
  const rdf = (inner) => exported.replace('</rdf:RDF>', `${inner}$&`);
  const node = `<rdf:Description><rdf:value>${filler(62)}</rdf:value></rdf:Description>`;
  expect(await api('contacts/import', rdf(node.repeat(120_000)))).toMatch(/^200/);
  expect(await api('contacts/import', rdf(node.repeat(150_000)))).toMatch(/^413 With this heap/);
  const nested = rdf('<rdf:Description><rdf:value>'.repeat(40));
  expect(await api('contacts/import', nested)).toMatch(/^400 .*64 deep/);
  const head = postHead(3 * 1024 * MB).replace('messages', 'contacts/import');
  await (await dial(gateway.ports.http, head)).hears(/^HTTP.1.1 413/);
  expect(await api('events/import', filler(32 * MB + 1))).toMatch(/^413 .*33554432/);

  expect(await http('PROPFIND', '/dav/', filler(12 * MB + 1))).toMatch(/^413/);
  expect(await http('PROPFIND', '/dav/', '<a>'.repeat(1000))).toMatch(/^400 .*nested/s);
  expect(await http('PROPFIND', '/dav/', `<a>${'<b/>'.repeat(2 * MB)}</a>`)).toMatch(/^4.*120000/s);
}

async function expectHttpSenderRefusals({ sendsms, twilio, sendMm1, sendMm7, handset }) {
  expect(await sendsms(`to=1&text=${filler(MB)}`)).toMatch(/^413 .*larger than 1048576/);
  const recipients = encodeURIComponent(numbers(1001).join(' '));
  expect(await sendsms(`text=Hi&to=${recipients}`)).toMatch(/^4.*1000/);
  expect(await twilio(`Body=${filler(MB)}`)).toMatch(/^400 .*larger than 262144/);
  expect(await twilio(`Body=${filler(1601)}`)).toMatch(/^400 .*21617/);

  const text = part('a.txt', 'text/plain', 'Hi');
  expect((await handset.post(Buffer.alloc(36 * MB + 1))).responseStatus).toBe(MM1.notAccepted);
  expect((await sendMm1(Array(201).fill(text))).responseText).toMatch(/200 parts/);
  expect((await sendMm1([text], numbers(101))).responseText).toMatch(/100 recipients/);
  expect(await sendMm7(mm7(filler(36 * MB)))).toMatch(/^500 .*larger than 37748736/s);
  expect(await sendMm7(mm7('Hi', numbers(101)))).toMatch(/^500 .*100 recipients/s);
  expect(await sendMm7(mm7('Hi', ['<a>'.repeat(40)]))).toMatch(/^500 .*nested/s);
}

async function expectMailRefusals({ gateway, mail }) {
  const line = await inData(gateway.ports.smtp);
  line.socket.write(`${`${filler(1022)}\r\n`.repeat(37 * 1024)}.\r\n`);
  await line.hears(/^552 .*37748736/m);
  const recipients = numbers(101).map((number) => `RCPT TO:<${number}@${DOMAIN}>\r\n`);
  line.socket.write(`MAIL FROM:<a@example.com>\r\n${recipients.join('')}`);
  await line.hears(/^452/m);
  const attachments = Array(501).fill({ filename: 'a.txt', content: 'Hi' });
  await expect(mail({ attachments })).rejects.toThrow(/554 .*500/);
}

async function expectSmppAndSipRefusals({ gateway, phone, bound }) {
  const smpp = await dial(
    gateway.ports.smpp,
    Buffer.from('7fffffff' + '00000004'.repeat(3), 'hex'),
  );
  await smpp.closes();
  expect(Buffer.from(smpp.heard, 'latin1').readUInt32BE(8)).toBe(SMPP.invalidLength);
  const longest = { message_payload: Buffer.from(filler(255 * 153)) };
  expect((await (await bound()).submit('', longest)).command_status).toBe(0);

  const message = async (...content) => (await phone()).message(`tel:${TO}`, ...content);
  expect((await message(filler(65_536))).status).toBe(513);
  const parts = `${'--b\r\n\r\nHi\r\n'.repeat(201)}--b--`;
  const refusal = await message(parts, { 'Content-Type': 'multipart/mixed;boundary=b' });
  expect([refusal.status, refusal.get('warning')]).toEqual([
    400,
    expect.stringMatching(/200 parts/),
  ]);
}

test('what is too large, too deep or for too many is refused in the terms of its protocol', async () => {
  const world = await smallGateway();
  await expectApiRefusals(world);
  await expectFileRefusals(world);
  await expectHttpSenderRefusals(world);
  await expectMailRefusals(world);
  await expectSmppAndSipRefusals(world);
  await expectService(world);
});

test('the largest messages go through, also from more senders at once than memory holds', async () => {
  const world = await smallGateway();
  const { gateway, smsc, api, mail, handset, sendMm7 } = world;
  const content = Buffer.alloc(25 * MB, 'Reachbook');
  const file = upload('a.pdf', 'application/pdf', content);
  const json = JSON.stringify({ to: TO, text: 'Price in €', attachments: [file] });
  const attachments = [{ filename: 'a.pdf', content }];
  const parts = [part('a.pdf', 'application/pdf', content)];
  const pdu = writePdu({
    type: 'm-send-req',
    transactionId: '1',
    version: '1.2',
    from: '',
    to: [TO],
    parts,
  });
  const ways = {
    api: () => api('messages', json),
    smtp: () =>
      mail({ attachments }).then(
        () => '250',
        ({ response }) => response,
      ),
    mm1: () => handset.post(pdu).then((answer) => `MM1 ${answer.responseStatus ?? answer}`),
    mm7: async () => /<StatusCode>(\d+)/.exec(await sendMm7(mm7(content)))[1],
  };
  const taken = new RegExp(`^(202 |250$|MM1 ${MM1.ok}$|1000$)`);
  const later = new RegExp(
    `^(503 Too many large|451 .*Too many large|MM1 (503|${MM1.transient})$|4006$)`,
  );
  const atOnce = (...names) => Promise.all(names.map((name) => ways[name]()));

  const few = [...(await atOnce('api', 'smtp', 'mm1')), ...(await atOnce('api', 'api', 'mm7'))];
  expect(few).toEqual(Array(6).fill(expect.stringMatching(taken)));
  const crowd = await atOnce(...Array(6).fill('api'), 'smtp', 'smtp', 'mm1', 'mm7');
  expect(crowd.filter((answer) => !taken.test(answer) && !later.test(answer))).toEqual([]);
  const count = [...few, ...crowd].filter((answer) => taken.test(answer)).length;
  expect(count).toBeGreaterThan(few.length);

  const links = () =>
    smsc
      .texts()
      .join()
      .match(/\/files\/\w+/g) ?? [];
  await eventually(() => links().length === count, 60_000);
  const download = await fetch(gateway.url + links()[0]);
  expect(sha256(Buffer.from(await download.arrayBuffer()))).toBe(sha256(content));

  const messages = Array.from({ length: 10_000 }, (_, i) => ({ to: TO, text: `Bulk ${i}` }));
  expect((await gateway.api('POST', '/v1/messages/bulk', { messages })).accepted).toBe(10_000);
  await eventually(() => smsc.submits.length >= 10_000 + count, 120_000);
  expect(
    new Set(
      smsc
        .texts()
        .join()
        .match(/Bulk \d+/g),
    ).size,
  ).toBe(10_000);
  await expectService(world);
});

test('slow and silent clients hold up no one, and are sent away', async () => {
  const limits = {
    bodyBytes: '1MB',
    httpHeadersTimeout: '2s',
    httpRequestTimeout: '10s',
    httpIdleTimeout: '4s',
  };
  const world = await smallGateway({ limits, smpp: { bindTimeout: '2s' } });
  const { ports } = world.gateway;
  const many = (port, start) => Promise.all(Array.from({ length: 50 }, () => dial(port, start)));
  const [silent, midHeader, midBody, unbound] = await Promise.all([
    many(ports.http),
    many(ports.http, 'POST /v1/messages HTTP/1.1\r\nHost'),
    many(ports.http, `${postHead(30 * MB)}{`),
    many(ports.smpp, '\0\0'),
    many(ports.smtp),
    many(ports.sip, 'MESSAGE sip:a@b SIP/2.0\r\nVia'),
  ]);
  const idle = await dial(ports.http, 'GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n');
  const stalled = await inData(ports.smtp);
  stalled.socket.write(`${filler(1022)}\r\n`.repeat(1500));
  await expectService(world);

  // The stalled mail has spent the budget, and must give way.
  const attachments = [upload('a.pdf', 'application/pdf', Buffer.alloc(MB))];
  await eventually(() => world.gateway.send(TO, 'Large', { attachments }));
  stalled.socket.write('.\r\n');
  await stalled.hears(/^451 .*Too many large/m);

  for (const line of [...silent, ...midHeader, ...midBody, ...unbound, idle]) await line.closes();
  for (const { heard } of [...midHeader, ...midBody]) expect(heard).toMatch(/^HTTP.1.1 408/);
});

test('downloads that are not read share one copy of their file, and are closed', async () => {
  const { gateway } = await smallGateway({
    limits: { httpIdleTimeout: '5s', httpConnections: 40 },
  });
  const content = Buffer.alloc(24 * MB, 'leaflet');
  const attachments = [upload('a.pdf', 'application/pdf', content)];
  const { delivery } = await gateway.reaches(
    await gateway.send(TO, 'See', { attachments }),
    'sent',
  );
  const [link] = /\/files\/\w+/.exec(delivery.text);
  const resident = async () =>
    Number(/^process_resident_memory_bytes (\d+)/m.exec(await gateway.api('GET', '/metrics'))[1]);
  const stall = async () => {
    const line = await dial(gateway.ports.http, `GET ${link} HTTP/1.1\r\nHost: a\r\n\r\n`);
    await once(line.socket, 'data');
    line.socket.pause();
    return line;
  };

  const before = await resident();
  const lines = await Promise.all(Array.from({ length: 30 }, stall));
  expect(lines.map(({ heard }) => heard.slice(9, 12))).toEqual(lines.map(() => '200'));
  expect((await resident()) - before).toBeLessThan(5 * content.length);

  // So many are let in only when the first have been sent away.
  await eventually(async () => {
    const probe = () => dial(gateway.ports.http, 'GET /readyz HTTP/1.1\r\nHost: a\r\n\r\n');
    const probes = await Promise.all(Array.from({ length: 30 }, probe));
    await Promise.all(probes.map((each) => each.hears(/\r\n/)));
    for (const { socket } of probes) socket.destroy();
    return probes.every(({ heard }) => heard.startsWith('HTTP/1.1 200'));
  });
  const whole = await (await fetch(gateway.url + link)).arrayBuffer();
  expect(sha256(Buffer.from(whole))).toBe(sha256(content));
});

test('past the connections, the unfinished SMS and the queue depth, senders are to try again', async () => {
  const most = { maxConnections: 5 };
  const limits = { queueDepth: 20, unfinishedSms: 2, httpConnections: 20 };
  const world = await smallGateway({ limits, smtp: most, smpp: most, sip: most });
  const { gateway, smsc } = world;

  const refusals = { http: /^HTTP.1.1 503.*20 connections/s, smtp: /^421/, smpp: /^$/, sip: /^$/ };
  for (const [protocol, refusal] of Object.entries(refusals)) {
    const [port, held] = [gateway.ports[protocol], []];
    while (held.length < (protocol === 'http' ? 20 : 5)) held.push(await dial(port));
    const extra = await dial(port, protocol === 'http' ? postHead(0) : '');
    await extra.closes();
    expect(extra.heard).toMatch(refusal);
    for (const { socket } of held) socket.end();
    for (const line of held) await line.closes();
  }

  const esme = await world.bound();
  const [fromLink, fromClient] = [[], []];
  for (const [reference, position] of [
    [1, 1],
    [2, 1],
    [3, 1],
    [1, 2],
    [3, 1],
  ]) {
    const message = () => ({ short_message: segment(reference, position) });
    fromLink.push(await smsc.text('12025550150', POOL[0], '', message()));
    fromClient.push((await esme.submit('', message())).command_status);
  }
  expect(fromLink).toEqual([0, 0, SMPP.tryLater, 0, 0]);
  expect(fromClient).toEqual([0, 0, SMPP.systemError, 0, 0]);

  await smsc.stop();
  await gateway.linkIs('carrier', false);
  // The count is an estimate between its readings, and a long SMS from above may be queued too.
  let accepted = 0;
  await eventually(async () => {
    while (/^202/.test(await world.api('messages', { to: TO, text: 'Waits' }))) accepted++;
    return (await gateway.withStatus('queued', 0)).length >= 20;
  });
  expect(accepted).toBeLessThan(25);
  expect(await world.api('messages', { to: TO, text: 'Hi' })).toMatch(/^503 The queues are full/);
  expect(await world.sendsms(`to=%2B${PHONE}&text=Hi`)).toMatch(/^503/);
  expect(await world.twilio('Body=Hi')).toMatch(/^503 .*queues are full/);
  expect(await world.sendMm7(mm7('Hi'))).toMatch(/<StatusCode>4006/);
  expect((await world.sendMm1([part('a', 'text/plain', 'Hi')])).responseStatus).toBe(MM1.transient);
  await expect(world.mail({ text: 'Hi' })).rejects.toThrow(/451 .*queues are full/);
  expect((await esme.submit('Hi')).command_status).toBe(SMPP.systemError);
  expect((await (await world.phone()).message(`tel:${TO}`, 'Hi')).status).toBe(503);

  await smsc.listen();
  await eventually(() => smsc.texts().filter((text) => text === 'Waits').length === accepted);
  await eventually(() => gateway.send(TO, 'There is room'));
  await expectService(world);
});
