import fc from 'fast-check';
import twilio from 'twilio';
import { callTo, sign } from '../../../adapters/http/twilio/calls.ts';
import { readPeriod } from '../../../adapters/http/twilio/dates.ts';
import { readForm } from '../../../adapters/http/twilio/form.ts';
import { messageIdOf, messageSid } from '../../../adapters/http/twilio/sids.ts';
import { readTwiml } from '../../../adapters/http/twilio/twiml.ts';
import { basic } from '../../support/client.ts';
import { eventually } from '../../support/eventually.ts';
import { WORK_PHONE } from '../../support/gateway.ts';
import {
  application,
  SHOP,
  SID,
  subscribe,
  TOKEN,
  twilioWorld,
  xml,
} from '../../support/twilio.ts';

const PATH = `/2010-04-01/Accounts/${SID}/Messages.json`;
const FORM = { ...basic(SID, TOKEN), 'content-type': 'application/x-www-form-urlencoded' };
const anyText = fc.string({ unit: 'grapheme' });

function twiml(body, type = 'text/xml') {
  const response = {
    contentType: type.split(';')[0],
    headers: { 'content-type': type },
    body: Buffer.from(body),
  };
  return readTwiml(response, { url: 'https://app.example/sms/in', sealedSecret: 'sealed' });
}

test('a sid leads back to its id', () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[0-9a-hjkmnp-tv-z]{20}$/), (id) => {
      const sid = messageSid({ id, envelope: {} });
      expect([/^SM[\da-f]{32}$/.test(sid), messageIdOf(sid)]).toEqual([true, id]);
    }),
  );
  for (const sid of ['SM', `SM${'f'.repeat(32)}`, `SM${'z'.repeat(32)}`, `CA${'0'.repeat(32)}`])
    expect(messageIdOf(sid)).toBeUndefined();
});

test('the SDK validates the signature of any form, on any port', () => {
  const urls = fc.constantFrom(
    'https://a.example:443/x',
    'https://a.example:8443',
    'http://[::1]:80/?a=é',
    'http://A.example/x?',
  );
  const forms = fc.dictionary(fc.stringMatching(/^[A-Za-z\d]{1,12}$/), anyText);
  fc.assert(
    fc.property(urls, forms, anyText, (url, form, token) => {
      const headers = sign(callTo(url, new URLSearchParams(form).toString()), token);
      return twilio.validateRequest(token, headers['x-twilio-signature'], url, form);
    }),
  );
});

test('any text survives a form', () =>
  fc.assert(
    fc.asyncProperty(anyText, async (Body) => {
      const body = async () => Buffer.from(new URLSearchParams({ Body }).toString());
      expect((await readForm({ headers: {}, body })).get('Body')).toBe(Body);
    }),
  ));

test("any text survives the SDK's TwiML", () => {
  fc.assert(
    fc.property(anyText, (text) => {
      const response = new twilio.twiml.MessagingResponse();
      response.message(`<${text}>`);
      expect(twiml(response.toString()).answers).toMatchObject([{ text: `<${text}>` }]);
    }),
  );
});

test.each([
  ['2027-03-01', '2027-03-01T00:00:00Z'],
  ['2027-03-01T09:00:00', '2027-03-01T09:00:00Z'],
  ['2027-03-01 09:00:00.5Z', '2027-03-01T09:00:00.5Z'],
  ['2027-03-01T09:00:00-0500', '2027-03-01T14:00:00Z'],
  ['2027-03-01T09:00:00 01:00', '2027-03-01T08:00:00Z'],
  ['2027-02-30', undefined],
  ['tomorrow', undefined],
])('the date %s is %s', (text, time) => {
  expect(readPeriod(text)?.start).toBe(time && Date.parse(time));
});

test.each([
  ['<Response/>', 'text/xml', []],
  ['\n', 'application/json', []],
  ['OK\n', 'text/plain', ['OK']],
  ['\ufeff\r\n<?xml version="1.0"?><response><sms>Hi</sms></response>', 'text/html', ['Hi']],
  [
    Buffer.from('<Response><Message>Grüße</Message></Response>', 'latin1'),
    'text/xml; charset=iso-8859-1',
    ['Grüße'],
  ],
  [
    '<Response><Message><Body>a</Body><Body><![CDATA[<b>]]></Body></Message></Response>',
    'application/xml',
    ['a\n<b>'],
  ],
])('the answer %p as %s says %p', (body, type, texts) => {
  expect(twiml(body, type).answers.map(({ text }) => text)).toEqual(texts);
});

test.each([
  ['{}', 'application/json', /neither TwiML/],
  ['<html/>', 'text/html', /starts with <Response>/],
  ['<Response><Message>', 'text/xml', /XML cannot be read/],
  ['<Response><Say>Hi</Say></Response>', 'text/xml', /"<Say>" is no verb/],
  ['<Response><Message>a <b>b</b></Message></Response>', 'text/xml', /not "<b>"/],
  ['<Response><Message><Media/></Message></Response>', 'text/xml', /URL that is empty/],
  [
    `<Response><Message>${'<Media>a</Media>'.repeat(11)}</Message></Response>`,
    'text/xml',
    /at most 10/,
  ],
])('the answer %p as %s is refused', (body, type, cause) => {
  expect(() => twiml(body, type)).toThrow(cause);
});

test('forms are read as scripts write them, and what is ignored is noted', async () => {
  const { gateway, smsc } = await twilioWorld();
  const body = `To=+${WORK_PHONE}&From=Shop&Body=Gr%FC%DFe&StatusCallback=&MaxPrice=1`;
  expect((await gateway.request('POST', PATH, body, FORM)).status).toBe(201);
  const parts = new FormData();
  for (const field of Object.entries({ To: `+${WORK_PHONE}`, From: 'Shop', Body: '你'.repeat(71) }))
    parts.set(...field);
  const response = await fetch(gateway.url + PATH, {
    method: 'POST',
    headers: basic(SID, TOKEN),
    body: parts,
  });
  expect((await response.json()).num_segments).toBe('2');
  await smsc.submit(3);
  expect(smsc.texts().join('')).toBe(`Grüße${'你'.repeat(71)}`);
  const [, { id }] = await gateway.withStatus('sent', 2);
  expect(JSON.stringify(await gateway.reaches(id, 'sent'))).toMatch(
    /Ignored parameters: \W+MaxPrice/,
  );
});

test('a sensitive contact needs Confirm', async () => {
  const { gateway, smsc } = await twilioWorld();
  const amy = { name: 'Amy', handle: 'amy', identities: ['+12025550150'], sensitive: true };
  await gateway.api('POST', '/v1/contacts', amy);
  const send = (more) => gateway.request('POST', PATH, `To=@amy&From=Shop&Body=Hi${more}`, FORM);
  expect((await send('')).body).toMatchObject({
    code: 20001,
    message: expect.stringContaining('Confirm=true'),
  });
  expect((await send('&Confirm=true')).status).toBe(201);
  expect((await smsc.submit()).to).toBe('12025550150');
});

test('bad requests are refused in an error document that names the cause', async () => {
  const { gateway } = await twilioWorld({ webhooks: {} });
  const app = await application();
  const valid = `To=${WORK_PHONE}&From=Shop&Body=Hi`;
  for (const [query, body, headers, code, cause] of [
    ['', '{}', { 'content-type': 'application/json' }, 20001, /form-urlencoded/],
    ['', `Body=${'x'.repeat(300_000)}`, {}, 20001, /larger than/],
    ['', 'a=1&'.repeat(201), {}, 20001, /at most 200/],
    ['', `${valid}&ScheduleType=daily`, {}, 20001, /ScheduleType/],
    ['', `${valid}&StatusCallback=${app.url}`, {}, 21609, /private address/],
    ['', `${valid}&MediaUrl=${app.url}`, {}, 21620, /private address/],
    ['?PageSize=0', undefined, {}, 20001, /PageSize/],
    ['?Page=3', undefined, {}, 20001, /PageToken/],
    ['?PageToken=x', undefined, {}, 20001, /PageToken/],
    ['?DateSent<=soon', undefined, {}, 20001, /DateSent</],
    ['?To=nobody', undefined, {}, 21211, /'To'/],
    ['', undefined, { authorization: '' }, 20003, /Authenticate/],
  ]) {
    const response = await gateway.request(body ? 'POST' : 'GET', PATH + query, body, {
      ...FORM,
      ...headers,
    });
    const message = expect.stringMatching(cause);
    expect(response.body).toMatchObject({ code, message, status: response.status });
    expect(response.headers.has('www-authenticate')).toBe(code === 20003);
  }
  expect(app.calls).toEqual([]);
  const ancient = await gateway.api(
    'GET',
    `${PATH}?DateSent<=1960-01-01&DateSent>=9999-01-01`,
    undefined,
    FORM,
  );
  expect(ancient.messages).toEqual([]);
});

test('the token is in no view of a message or a call, and in no log', async () => {
  const [{ gateway, client }, app] = await Promise.all([twilioWorld(), application()]);
  await client.messages.create({ to: WORK_PHONE, from: SHOP, body: 'Hi', statusCallback: app.url });
  const calls = await eventually(async () => {
    const { items } = await gateway.api('GET', '/v1/webhooks', undefined, basic(SID, TOKEN));
    return items.length > 0 && items;
  });
  expect(JSON.stringify([calls, await gateway.withStatus('sent'), gateway.logs])).not.toContain(
    TOKEN,
  );
});

test.each([
  ['<Redirect>/again</Redirect>', /redirects more than 5 times/],
  ['<Redirect>/gone</Redirect>', /<Redirect> answered 404/],
  ['<Message from="Bank">Hi</Message>', /may not send as/],
])('the answer %s sends nothing, and the log of calls says why', async (verbs, cause) => {
  const { gateway, smsc } = await twilioWorld();
  const app = await application(({ path }) =>
    path === '/gone' ? [404] : xml(`<Response>${verbs}</Response>`),
  );
  await expect(subscribe(gateway, app.url, { secret: undefined })).rejects.toThrow(/auth token/);
  await subscribe(gateway, app.url);
  await smsc.text(WORK_PHONE, SHOP.slice(1), 'Go');
  const call = await eventually(
    async () => (await gateway.api('GET', '/v1/webhooks', undefined, basic(SID, TOKEN))).items[0],
  );
  expect(call).toMatchObject({ state: 'delivered', reason: expect.stringMatching(cause) });
  expect(smsc.submits).toEqual([]);
});
