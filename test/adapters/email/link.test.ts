import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeCertificate } from '../../support/certificate.ts';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, runGateway, settingsFor, world } from '../../support/gateway.ts';
import { Mailbox } from '../../support/mailbox.ts';

const BEN = 'ben@example.org';

test.each([
  ['a short', 1],
  ['a long', 5000],
])('%s mail passes through byte for byte, under one new Received line', async (_, lines) => {
  const { gateway, mailbox } = await world();
  const raw = Buffer.from(
    'From: Ann <ann@example.com>\r\nCc: c@example.net\r\nX-Odd:  caf\xe9\r\n\r\n.dot\r\n' +
      'Body\r\n'.repeat(lines),
    'latin1',
  );
  await gateway.mail({
    envelope: { from: 'bounces@example.com', to: 'SRS0=AbC@example.org' },
    raw,
  });

  const mail = await mailbox.mail();
  expect([mail.returnPath, mail.recipient]).toEqual([
    'bounces@example.com',
    'SRS0=AbC@example.org',
  ]);
  expect(mail.raw.subarray(-raw.length)).toEqual(raw);
  expect(mail.raw.subarray(0, -raw.length).toString()).toMatch(
    /^Received: from .*\r\n\tby gw.example.com .*\r\n\t.*\r\n$/,
  );
});

test('mail to a named mailbox keeps its HTML and attachments, and gets a sender that leads back', async () => {
  const { gateway, mailbox } = await world();
  const content = Buffer.from([0, 255, 13, 10, 1]);
  const html = '<p>See <b>this</b></p>';
  const attachments = [{ filename: 'data.bin', content }];
  await gateway.mail({
    from: 'Ann Lee <ann@example.com>',
    to: `john+tablet@${DOMAIN}`,
    subject: 'Plans',
    text: 'See this',
    html,
    attachments,
  });

  expect(await mailbox.mail()).toMatchObject({
    subject: 'Plans',
    text: 'See this',
    html,
    attachments,
    sender: { name: 'Ann Lee', address: expect.stringMatching(/^reply\+\w{24}@gw.example.com$/) },
  });
});

test("a sender's text cannot add a header or a recipient", async () => {
  const { gateway, mailbox } = await world();
  await gateway.api('PATCH', '/v1/contacts/john', {
    name: 'J" <x@evil.example>,\r\nBcc: y@evil.example',
  });
  await gateway.send(BEN, 'Hi', { from: '+12025550123', subject: 'Hi\r\nBcc: z@evil.example' });

  const mail = await mailbox.mail();
  expect([mail.bcc, mail.from.value.length, mail.subject]).toEqual([
    undefined,
    1,
    'Hi Bcc: z@evil.example',
  ]);
  expect(mail.sender.address).toMatch(/^reply\+/);
});

test('connections are used again, and mail between two people keeps its order', async () => {
  const { gateway, mailbox } = await world({ relay: { connections: 3 } });
  // An early mail is slow, so that later ones would overtake it if they could.
  mailbox.onMail = ({ text }) => sleep(text === '0' ? 300 : 0);
  const texts = Array.from({ length: 20 }, (_, i) => String(i));
  for (const text of texts) await gateway.send(BEN, text);

  await mailbox.mail(20);
  expect(mailbox.mails.map(({ text }) => text)).toEqual(texts);
  expect(mailbox.connections).toBeLessThanOrEqual(4);
});

test("a 4xx is tried again, and a 5xx fails with the relay's words", async () => {
  const { gateway, mailbox } = await world({ delivery: { backoff: '10ms' } });
  const codes = [451, 451];
  mailbox.onRecipient = (address) => (address === BEN ? codes.shift() : 550);

  const { events } = await gateway.reaches(await gateway.send(BEN, 'Hi'), 'sent');
  expect(events.filter(({ type }) => type === 'deferred')).toHaveLength(2);
  expect(
    (await gateway.reaches(await gateway.send('gone@example.org', 'Hi'), 'failed')).reason,
  ).toBe('The relay answered 550 Not this time');
});

test('a refusal leaves the connection fit for the next mail', async () => {
  const { gateway, mailbox } = await world({ relay: { connections: 1 } });
  mailbox.onRecipient = (address) => (address === BEN ? undefined : 550);
  await gateway.reaches(await gateway.send('gone@example.org', 'Hi'), 'failed');
  const { connections } = mailbox;
  await gateway.reaches(await gateway.send(BEN, 'Hi'), 'sent');
  expect(mailbox.connections).toBe(connections);
});

/** A relay that keeps the commands as they came, and hangs up after each mail. */
async function curtRelay() {
  const relay = { commands: [], closed: 0 };
  const server = createServer(async (socket) => {
    socket.on('error', () => socket.destroy()).write('220 Hello\r\n');
    let isInData = false;
    for await (const line of createInterface({ input: socket })) {
      if (line === '.') socket.end('250 Taken\r\n').on('close', () => relay.closed++);
      if (isInData) continue;
      relay.commands.push(line);
      isInData = line === 'DATA';
      socket.write(isInData ? '354 Go on\r\n' : '250-Yes\r\n250 8BITMIME\r\n');
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => void server.close());
  const link = { type: 'smtp', host: '127.0.0.1', port: server.address().port };
  const { gateway } = await world({ links: { relay: link } });
  return { relay, gateway };
}

test('the envelope is written in ASCII, and says when a mail has eight bits', async () => {
  const { relay, gateway } = await curtRelay();
  const envelope = { from: 'Ann@xn--bcher-kva.example', to: 'Ben@xn--mnchen-3ya.example' };
  await gateway.mail({ envelope, raw: 'From: ann@example.com\r\n\r\nGrüße\r\n' });
  await gateway.send('ben..lee.@example.org', 'Hi');
  await eventually(() => relay.closed === 2);
  expect(relay.commands).toEqual(
    expect.arrayContaining([
      `MAIL FROM:<${envelope.from}> BODY=8BITMIME`,
      `RCPT TO:<${envelope.to}>`,
      'RCPT TO:<"ben..lee."@example.org>',
    ]),
  );
});

test('a connection that the relay has closed is replaced, and the link stays up', async () => {
  const { relay, gateway } = await curtRelay();
  for (const count of [1, 2]) {
    await gateway.send(BEN, 'Hi');
    await eventually(() => relay.closed === count);
  }
  // The link was checked only once, at the start.
  expect(relay.commands.filter((command) => command === 'QUIT')).toHaveLength(1);
});

test('while the relay is away mail waits, and costs no attempt', async () => {
  const { gateway, mailbox } = await world({ delivery: { attempts: 1 } });
  await gateway.linkIs('relay', true);
  await mailbox.stop();
  const id = await gateway.send(BEN, 'Hi');
  await gateway.linkIs('relay', false);
  await mailbox.listen();
  expect((await gateway.reaches(id, 'sent')).delivery.reach).toBe('mailbox');
});

describe('a relay that wants TLS and a login', () => {
  async function start(settings) {
    const { files, pem } = makeCertificate();
    const onAuth = ({ username, password }, _, done) =>
      done(null, { user: password === 'secret' && username });
    const mailbox = await Mailbox.start({ ...pem, disabledCommands: [], onAuth });
    const relay = mailbox.link({
      user: 'gw',
      password: 'secret',
      tls: 'starttls',
      ca: files.cert,
      ...settings,
    });
    return { mailbox, gateway: await runGateway(settingsFor({ relay })) };
  }

  test('gets both', async () => {
    const { gateway, mailbox } = await start();
    await gateway.send(BEN, 'Hi');
    expect(await mailbox.mail()).toMatchObject({ secure: true, user: 'gw' });
  });

  test.each([
    [{ password: 'wrong' }, /535/],
    [{ ca: undefined }, /self.signed/],
  ])('holds the link down with %j, and fails no mail', async (settings, reason) => {
    const { gateway } = await start(settings);
    const id = await gateway.send(BEN, 'Hi');
    await eventually(async () => reason.test((await gateway.linkIs('relay', false)).reason));
    expect((await gateway.api('GET', `/v1/messages/${id}`)).status).toBe('queued');
  });
});

test("a thread is walked by References, and each sender's answer stays in their own", async () => {
  const { gateway, smsc, mailbox } = await world();
  const to = `john+work-phone@${DOMAIN}`;
  const thread = { to, text: 'Hi', references: '<root@example.com>', inReplyTo: '<1@example.com>' };
  await gateway.mail({ ...thread, from: 'ann@example.com', messageId: '<ann@example.com>' });
  await gateway.mail({ ...thread, from: BEN, messageId: '<ben@example.org>' });
  const { from, to: phone } = await smsc.submit(1);
  await smsc.submit(2);
  await smsc.text(phone, from, 'For Ann');
  expect(await mailbox.mail()).toMatchObject({
    recipient: 'ann@example.com',
    references: ['<root@example.com>', '<1@example.com>', '<ann@example.com>'],
  });
});
