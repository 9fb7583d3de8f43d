import { basic } from '../support/client.ts';
import { DOMAIN, WORK_PHONE } from '../support/gateway.ts';
import { Mailbox } from '../support/mailbox.ts';
import { Handset, joinData, photo, ROUTES, serve, upload } from '../support/mms.ts';
import { fleet, ownView } from './fleet.ts';

const SCHEMA = 'http://www.3gpp.org/ftp/Specs/archive/23_series/23.140/schema/REL-5-MM7-1-2';
const PEER = 'mms.other.example';

const soap = (type, children) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns="${SCHEMA}">` +
  `<s:Header><TransactionID>t1</TransactionID></s:Header>` +
  `<s:Body><${type}><MM7Version>5.3.0</MM7Version>${children}</${type}></s:Body></s:Envelope>`;

/** The node that takes the input holds none of the links. */
async function apart(links, settings) {
  const mailbox = await Mailbox.start();
  const { node, smsc } = await fleet({
    links: { relay: mailbox.link(), ...links },
    routes: ROUTES,
    ...settings,
  });
  const holder = await node('resolver,delivery');
  const front = await node('listeners');
  expect((await ownView(front)).leases).toEqual(['link.sip.devices']);
  return { front, holder, smsc, mailbox };
}

test('MM4 comes in, and MM1 is fetched and acknowledged, away from their links', async () => {
  const { front, smsc, mailbox } = await apart(
    {
      mms: { type: 'mm1', via: 'carrier' },
      peer: { type: 'mm4', via: 'relay', domain: PEER, networks: ['127.0.0.1/32'] },
    },
    { mms: { proxies: ['127.0.0.1/32'] }, publicUrl: 'http://127.0.0.1:1' },
  );
  const head = [
    'X-Mms-Message-Type: MM4_forward.REQ',
    'X-Mms-Transaction-ID: "t1"',
    'X-Mms-Message-ID: "their-1"',
    'X-Mms-Delivery-Report: Yes',
    'From: +447700900123/TYPE=PLMN',
    `To: +${WORK_PHONE}/TYPE=PLMN`,
  ];
  await front.mail({
    envelope: { from: `system-user@${PEER}`, to: `+${WORK_PHONE}/TYPE=PLMN@${DOMAIN}` },
    raw: `${head.join('\r\n')}\r\n\r\nHello`,
  });
  const john = new Handset(front, WORK_PHONE, () => joinData(smsc, WORK_PHONE));
  // As a load balancer at the public URL would.
  const { pathname } = new URL((await john.pushed()).contentLocation);
  const { parts, transactionId } = await john.fetch({ contentLocation: front.url + pathname });
  expect(parts.at(-1).content.toString().trim()).toBe('Hello');
  await john.post({ type: 'm-acknowledge-ind', transactionId });
  expect((await mailbox.mail()).headers.get('x-mms-mm-status-code')).toBe('Retrieved');
});

test('an MM7 report is taken away from its link', async () => {
  const accepted = '<Status><StatusCode>1000</StatusCode></Status><MessageID>c1</MessageID>';
  const mmsc = await serve(() => [200, soap('SubmitRsp', accepted)]);
  const inbound = { user: 'mmsc', password: 'inward' };
  const mms = { type: 'mm7', url: mmsc.url, vaspId: 'acme', inbound };
  const { front, holder } = await apart({ mms });
  const attachments = [upload('p.jpg', 'image/jpeg', await photo(40, 30))];
  const id = await holder.send(`+${WORK_PHONE}`, 'Look', { attachments });
  await front.reaches(id, 'sent');
  const recipient = `<Recipient><Number>+${WORK_PHONE}</Number></Recipient>`;
  const report = `<MessageID>c1</MessageID>${recipient}<MMStatus>Retrieved</MMStatus>`;
  const headers = { ...basic('mmsc', 'inward'), 'content-type': 'text/xml' };
  await front.api('POST', '/mm7', soap('DeliveryReportReq', report), headers);
  expect((await front.reaches(id, 'delivered')).delivery.link).toBe('mms');
});
