import fc from 'fast-check';
import { inspectors } from '../../../adapters/mms/inspectors.ts';
import { readMm7 } from '../../../adapters/mms/mm7/read.ts';
import { submitReq, writeMm7 } from '../../../adapters/mms/mm7/write.ts';
import { makeEntity } from '../../../src/core/multipart.ts';
import { basic } from '../../support/client.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, HOME_PHONE, POOL, WORK_PHONE, world } from '../../support/gateway.ts';
import { parseMime, part, photo, ROUTES, serve, upload } from '../../support/mms.ts';

const SCHEMA = 'http://www.3gpp.org/ftp/Specs/archive/23_series/23.140/schema/REL-5-MM7-1-2';
const CARRIER = basic('mmsc', 'inward');

const soap = (type, children) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:m="${SCHEMA}">` +
  `<s:Header><m:TransactionID>t&amp;1</m:TransactionID></s:Header>` +
  `<s:Body><m:${type}><m:MM7Version>5.3.0</m:MM7Version>${children}</m:${type}></s:Body></s:Envelope>`;
const submitRsp = (code, id = 'c1') => [
  200,
  soap(
    'SubmitRsp',
    `<Status><StatusCode>${code}</StatusCode><StatusText>So</StatusText></Status><MessageID>${id}</MessageID>`,
  ),
];
const to = (...numbers) =>
  `<Recipients><To>${numbers.map((each) => `<Number>+${each}</Number>`).join('')}</To></Recipients>`;

function withContent(envelope, type, content) {
  const head = `--b\r\nContent-Type: text/xml\r\n\r\n${envelope}\r\n--b\r\nContent-Type: ${type}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), Buffer.from(content), Buffer.from('\r\n--b--\r\n')]);
}

async function mm7World() {
  const answers = [];
  const mmsc = await serve(() => answers.shift() ?? submitRsp(1000));
  const login = {
    user: 'acme',
    password: 'outward',
    inbound: { user: 'mmsc', password: 'inward' },
  };
  const made = await world({
    links: { mms: { type: 'mm7', url: `${mmsc.url}/mm7`, vaspId: 'acme', ...login } },
    routes: ROUTES,
    delivery: { backoff: '10ms' },
  });
  const post = async (body, login = CARRIER) => {
    const type = Buffer.isBuffer(body) ? 'multipart/related; boundary=b' : 'text/xml';
    const response = await fetch(`${made.gateway.url}/mm7`, {
      method: 'POST',
      headers: { ...login, 'content-type': type },
      body,
    });
    const xml = await response.text();
    return { status: response.status, code: Number(/<StatusCode>(\d+)/.exec(xml)[1]), xml };
  };
  const picture = await photo(40, 30);
  const sendPicture = () =>
    made.gateway.send('@john/work-phone', 'Look', {
      attachments: [upload('p.jpg', 'image/jpeg', picture)],
    });
  return { ...made, mmsc, answers, post, picture, sendPicture };
}

test('a SubmitReq reads back as it was written, whatever its text and content', () => {
  const subject = fc
    .string({ unit: 'grapheme', minLength: 1 })
    .filter((text) => text === text.trim() && !/\p{Cc}/u.test(text));
  fc.assert(
    fc.property(subject, fc.uint8Array({ size: 'medium' }), (text, bytes) => {
      const body = { subject: text, start: 'a', parts: [part('a', 'image/gif', bytes)] };
      const mms = { ...body, sentAt: 0, to: ['tel:+12025550123'], cc: ['mailto:a@example.com'] };
      const exchange = {
        type: 'SubmitReq',
        namespace: SCHEMA,
        version: '5.3.0',
        transactionId: text,
      };
      const { headers, content } = writeMm7(exchange, submitReq(mms, 'tel:123', {}, true), mms);
      const entity = makeEntity(new Map([['content-type', headers['Content-Type']]]), content);
      expect(readMm7(entity)).toMatchObject({
        ...exchange,
        recipients: ['123'],
        mms: { ...body, to: ['+12025550123'], cc: ['a@example.com'], bcc: ['123'] },
      });
    }),
  );
});

test.each(['utf8', 'utf16le'])(
  'a request saved in %s with a mark is inspected like a clean one',
  async (encoding) => {
    const inspector = inspectors.find(({ format }) => format === 'mm7');
    const clean = withContent(soap('DeliverReq', to(POOL[0])), 'text/plain', 'Grüße');
    const saved = Buffer.from(`\ufeff${clean.toString()}`, encoding);
    expect(inspector.recognises(saved)).toBe(true);
    expect(await inspector.inspect(saved)).toMatchObject({
      type: 'DeliverReq',
      parts: [{ text: 'Grüße' }],
    });
  },
);

test('a picture is submitted with a presentation, and the reports on it settle its status', async () => {
  const { gateway, mmsc, post, picture, sendPicture } = await mm7World();
  const id = await sendPicture();
  await gateway.reaches(id, 'sent');
  const [{ headers, body }] = mmsc.requests;
  expect(headers).toMatchObject({ ...basic('acme', 'outward'), soapaction: '""' });
  const [envelope, smil, image, text] = (await parseMime(headers['content-type'], body))
    .attachments;
  expect(envelope.content.toString()).toContain(
    `<VASPID>acme</VASPID><SenderAddress><Number>+${POOL[0]}</Number></SenderAddress></SenderIdentification>${to(WORK_PHONE)}`,
  );
  expect(smil.content.toString()).toMatch(/<par[^>]*><img src="p.jpg"[^>]*><text src="part3.txt"/);
  expect([image.content, text.filename, text.content.toString()]).toEqual([
    picture,
    'part3.txt',
    'Look',
  ]);

  const report = (type, status) =>
    post(
      soap(
        type,
        `<MessageID>c1</MessageID><Recipient><Number>+${WORK_PHONE}</Number></Recipient><MMStatus>${status}</MMStatus>`,
      ),
    );
  const { status, xml } = await report('DeliveryReportReq', 'Retrieved');
  expect(status).toBe(200);
  expect(xml).toMatch(
    new RegExp(`>t&#38;1<.*<DeliveryReportRsp xmlns="${SCHEMA}"><MM7Version>5.3.0<.*>1000<`),
  );
  await gateway.reaches(id, 'delivered');
  expect((await report('ReadReplyReq', 'Read')).xml).toContain('<ReadReplyRsp');
  await eventually(async () =>
    (await gateway.reaches(id, 'delivered')).reason.endsWith('reports Read'),
  );
});

test('a temporary answer is tried again, a lasting one fails, and a wrong password loses nothing', async () => {
  const { gateway, answers, sendPicture } = await mm7World();
  answers.push(submitRsp(4006), [503, 'Busy']);
  const { events } = await gateway.reaches(await sendPicture(), 'sent');
  expect(events.filter(({ type }) => type === 'deferred').map(({ reason }) => reason)).toEqual([
    expect.stringMatching(/^The MMSC answered 4006 So/),
    expect.stringMatching(/^The MMSC answered HTTP 503/),
  ]);
  answers.push(submitRsp(2002));
  expect((await gateway.reaches(await sendPicture(), 'failed')).reason).toBe(
    'The MMSC answered 2002 So',
  );
  answers.push([404, ''], [401, submitRsp(4001)[1]]);
  await gateway.reaches(await sendPicture(), 'sent');
  expect(answers).toEqual([]);
});

test("a handset's picture answers a mail, in its thread", async () => {
  const { gateway, mailbox, post, picture } = await mm7World();
  const id = await gateway.mail({
    from: 'ann@example.org',
    to: `john+work-phone@${DOMAIN}`,
    subject: 'Plan',
    messageId: '<1@example.org>',
    attachments: [{ filename: 'p.jpg', content: picture }],
  });
  await gateway.reaches(id, 'sent');
  const addresses = `<Sender><Number>${WORK_PHONE}/TYPE=PLMN</Number></Sender>${to(POOL[0], HOME_PHONE)}`;
  const deliver = soap('DeliverReq', `${addresses}<Subject>No subject</Subject>`);
  expect(await post(withContent(deliver, 'image/jpeg', picture))).toMatchObject({
    status: 200,
    code: 1000,
  });
  expect(await mailbox.mail()).toMatchObject({
    subject: 'Re: Plan',
    inReplyTo: '<1@example.org>',
    attachments: [{ contentType: 'image/jpeg', content: picture }],
  });
  // The carrier itself delivers to the rest of the group.
  expect((await gateway.api('GET', '/v1/messages')).items).toHaveLength(2);
});

test('an account submits to several, and each has a status', async () => {
  const { gateway, post, mmsc } = await mm7World();
  await gateway.api('POST', '/v1/accounts', { name: 'app', password: 'secret' });
  const recipients = to(WORK_PHONE, HOME_PHONE).replace(
    '</To>',
    `<RFC2822Address>nobody@${DOMAIN}</RFC2822Address></To>`,
  );
  const { code, xml } = await post(
    withContent(soap('SubmitReq', recipients), 'text/plain', 'Hi'),
    basic('app', 'secret'),
  );
  expect(code).toBe(1100);
  const { group } = await gateway.reaches(/<MessageID>(\w+)/.exec(xml)[1], 'sent');
  await gateway.reaches(group[1], 'sent');
  await gateway.reaches(group[2], 'failed');
  expect(mmsc.requests).toHaveLength(2);
});

test('each bad request gets a fault with its code and cause', async () => {
  const { gateway, post } = await mm7World();
  await gateway.api('POST', '/v1/accounts', {
    name: 'app',
    password: 'secret',
    identities: ['+12025550166'],
  });
  const app = basic('app', 'secret');
  const submit = (children) => withContent(soap('SubmitReq', children), 'text/plain', 'Hi');
  const forged =
    '<SenderIdentification><SenderAddress><Number>+12025550177</Number></SenderAddress></SenderIdentification>';
  const entities = '<!DOCTYPE a [<!ENTITY x SYSTEM "/etc/hostname">]>';
  const cases = [
    [submit(to(WORK_PHONE)), {}, 401, 4001, /password is wrong/],
    [submit(to(WORK_PHONE)), basic('mmsc', 'outward'), 401, 4001, /password is wrong/],
    [submit(to(WORK_PHONE)), CARRIER, 500, 2001, /may not send a SubmitReq/],
    [soap('DeliverReq', to(POOL[0])), app, 500, 2001, /may not send a DeliverReq/],
    [submit(forged + to(WORK_PHONE)), app, 500, 2001, /12025550177/],
    [submit(''), app, 500, 2002, /no recipient/],
    [submit(`${to(WORK_PHONE)}<ExpiryDate>soon</ExpiryDate>`), app, 500, 2007, /no date/],
    [soap('CancelReq', ''), app, 500, 4003, /CancelReq/],
    [soap('DeliveryReportReq', ''), CARRIER, 500, 4004, /MessageID/],
    [soap('DeliverReq', '<a>'), CARRIER, 500, 2007, /XML cannot be read/],
    ['<a>'.repeat(100_000), CARRIER, 500, 2007, /nested more than 32 deep/],
    [entities + soap('DeliverReq', '<ExpiryDate>&x;</ExpiryDate>'), CARRIER, 500, 2007, /&#38;x;/],
    [Buffer.alloc(37 * 2 ** 20), CARRIER, 500, 2004, /37748736/],
  ];
  for (const [body, login, status, code, cause] of cases)
    expect(await post(body, login)).toEqual({ status, code, xml: expect.stringMatching(cause) });
  expect((await gateway.api('GET', '/v1/messages')).items).toEqual([]);
});
