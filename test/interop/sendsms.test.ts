import { eventually } from '../support/eventually.ts';
import { world } from '../support/gateway.ts';
import { Smsc } from '../support/smsc.ts';
import { startApplication, startKannel } from './kannel.ts';

const FROM = 'from=%2B13035550177';
const TO = 'to=%2B12025550188';
const BOTH = `${FROM}&${TO}`;
const PORTS = 'udh=%06%05%04%0B%84%23%F0';
const ACCEPTED = '0: Accepted for delivery';

/** Name, query, PDUs expected, and for a deliberate difference what we do instead (docs/kannel.md). */
const TABLE = [
  ['plain', `${BOTH}&text=Hello+there`, 1],
  ['GSM extension', `${BOTH}&text=%40%E2%82%AC%5B%C3%A9%5D`, 1],
  ['no text', BOTH, 1],
  ['160 characters', `${BOTH}&text=${'a'.repeat(160)}`, 1],
  ['long', `${BOTH}&text=${'abcdefghij'.repeat(35)}`, 3],
  ['UCS-2 bytes', `${BOTH}&coding=2&text=%04%1F%04%40%00%21`, 1],
  ['UCS-2 of ASCII', `${BOTH}&coding=2&charset=UTF-8&text=Hi`, 1],
  ['long UCS-2', `${BOTH}&coding=2&charset=UTF-8&text=${'%D0%96'.repeat(100)}`, 2],
  ['Latin-1', `${BOTH}&charset=ISO-8859-1&text=caf%E9`, 1],
  ['Windows-1251', `${BOTH}&coding=2&charset=windows-1251&text=%CF%F0`, 1],
  ['8-bit', `${BOTH}&coding=1&text=%00%FF%80`, 1],
  ['8-bit with ports', `${BOTH}&${PORTS}&text=%01%06%FF`, 1],
  ['long 8-bit with ports', `${BOTH}&${PORTS}&text=${'%FE'.repeat(200)}`, 2],
  ['text with a header', `${BOTH}&coding=0&udh=%05%00%03%07%02%01&text=half`, 1],
  ['flash', `${BOTH}&mclass=0&text=Now`, 1],
  ['flash UCS-2', `${BOTH}&mclass=0&coding=2&text=%04%1F`, 1],
  ['flash with alt-dcs', `${BOTH}&mclass=0&alt-dcs=0&text=Now`, 1],
  ['flash with the other alt-dcs', `${BOTH}&mclass=0&alt-dcs=1&text=Now`, 1],
  ['8-bit with a class', `${BOTH}&mclass=1&coding=1&text=%FF`, 1],
  ['voicemail waiting', `${BOTH}&mwi=0&text=Call`, 1],
  ['no more fax waiting', `${BOTH}&mwi=5`, 1],
  ['pid', `${BOTH}&pid=65&text=x`, 1],
  ['validity and priority', `${BOTH}&validity=10&priority=1&text=x`, 1],
  ['an unknown smsc', `${BOTH}&smsc=other&text=x`, 1],
  ['alphanumeric sender', `from=Shop&${TO}&text=x`, 1],
  ['two recipients', `${BOTH}+%2B12025550189&text=x`, 2],
  ['a recipient twice', `${BOTH}+%2B12025550188&text=x`, 1],
  ['no recipient', `${FROM}&text=x`, 0],
  ['an empty recipient', `${FROM}&to=&text=x`, 0],
  ['letters as recipient', `${FROM}&to=abc&text=x`, 0],
  ['wrong password', `password=wrong&${BOTH}&text=x`, 0],
  ['unknown user', `username=nobody&${BOTH}&text=x`, 0],
  ['unknown charset', `${BOTH}&charset=nonsense&text=x`, 0],
  ...'udh=%05%00 coding=3 mclass=4 pid=256 priority=4 validity=-2 deferred=-2 dlr-mask=999 dlr-url=ftp://x'
    .split(' ')
    .map((wrong) => [wrong, `${BOTH}&text=x&${wrong}`, 0]),
  ['national', `${FROM}&to=2025550188&text=x`, 1, { pdus: [{ to: '1/1/12025550188' }] }],
  ['outside GSM', `${BOTH}&text=%D0%96`, 1, { pdus: [{ coding: 8, body: '0416' }] }],
  [
    'one bad recipient',
    `${BOTH}+abc&text=x`,
    1,
    { body: `${ACCEPTED}\nDenied receivers are: abc` },
  ],
];

async function both() {
  const theirs = await Smsc.start();
  const kannel = await startKannel([{ port: theirs.port, 'transceiver-mode': true }]);
  const { gateway, smsc } = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const { password } = kannel;
  const identities = ['+13035550177', 'alpha:Shop'];
  await gateway.api('POST', '/v1/accounts', { name: 'app', password, identities });
  const side = (port, smsc) => ({
    smsc,
    async send(query, count) {
      const seen = smsc.submits.length;
      const url = `http://127.0.0.1:${port}/cgi-bin/sendsms?${query}&username=app&password=${password}`;
      const response = await eventually(() => fetch(url));
      await eventually(() => response.status !== 202 || smsc.submits.length >= seen + count);
      const pdus = smsc.submits.slice(seen).map(describePdu);
      return { status: response.status, body: await response.text(), pdus };
    },
  });
  return [side(kannel.sendPort, theirs), side(gateway.ports.http, smsc)];
}

function describePdu({ pdu }) {
  const bytes = pdu.bytes ?? Buffer.of();
  const start = pdu.esm_class & 0x40 ? bytes[0] + 1 : 0;
  return {
    from: `${pdu.source_addr_ton}/${pdu.source_addr_npi}/${pdu.source_addr}`,
    to: `${pdu.dest_addr_ton}/${pdu.dest_addr_npi}/${pdu.destination_addr}`,
    coding: pdu.data_coding,
    pid: pdu.protocol_id,
    // Each gateway numbers its long messages in its own way.
    header: bytes.toString('hex', 0, start).replace(/0003..(....)$/, '0003xx$1'),
    body: bytes.toString('hex', start),
  };
}

test('each request is answered and sent as Kannel does, but for the marked differences', async () => {
  const [kannel, ours] = await both();
  const [expected, actual] = [{}, {}];
  for (const [name, query, count, instead] of TABLE) {
    const theirs = await kannel.send(query, count);
    expect([name, theirs.pdus.length]).toEqual([name, count]);
    const pdus = theirs.pdus.map((pdu, i) => ({ ...pdu, ...instead?.pdus?.[i] }));
    expected[name] = { ...theirs, ...instead, pdus };
    if (instead) expect(expected[name]).not.toEqual(theirs);
    actual[name] = await ours.send(query, count);
  }
  expect(actual).toEqual(expected);
});

test.each([
  ['DELIVRD', '1'],
  ['UNDELIV', '2'],
  ['ENROUTE', '4'],
  ['EXPIRED', '2'],
])('a receipt that says %s calls the dlr-url as Kannel does', async (state, event) => {
  const heard = [];
  for (const { smsc, send } of await both()) {
    const { url, calls } = await startApplication();
    const dlr = encodeURIComponent(`${url}/dlr?d=%d&F=%F&p=%p&P=%P&q=%q&Q=%Q&n=%n&o=%o&B=%B`);
    await send(`${BOTH}&text=x&account=a%26b&binfo=b1&dlr-mask=63&dlr-url=${dlr}`, 1);
    await eventually(() => calls.length === 1);
    await smsc.receipt('id1', state, { source_addr: '12025550188' });
    await eventually(() => calls.length === 2);
    heard.push(calls);
  }
  // Deliberate: Kannel forgets the request's account and binfo, and we give them back.
  expect(heard[1]).toEqual(heard[0].map((call) => ({ ...call, o: 'a&b', B: 'b1' })));
  expect(heard[1].map(({ d }) => d)).toEqual(['8', event]);
});

test('every letter after % in a dlr-url gives what Kannel gives', async () => {
  // %D is Kannel's own bookkeeping; the others hold a time, an id or the name of a link.
  const letters = [...'abcdefghjklmnopqrsuvwxyzABCEFGHJKLMNOPQSUVWXYZ'];
  const query = `${letters.map((each) => `${each}=%${each}`).join('&')}&meta=%#smpp#none#&end=%%`;
  const heard = [];
  for (const { send } of await both()) {
    const { url, calls } = await startApplication();
    const dlr = encodeURIComponent(`${url}/dlr?${query}`);
    await send(`${FROM}&to=0012025550188&text=x&validity=10&dlr-mask=8&dlr-url=${dlr}`, 1);
    heard.push(await eventually(() => calls[0]));
  }
  expect(heard[0]).toMatchObject({ q: '+12025550188', end: '%' });
  expect(heard[1]).toEqual(heard[0]);
});
