import { basic } from '../support/client.ts';
import { world } from '../support/gateway.ts';

test('a message can be read the moment it is acknowledged', async () => {
  const { gateway } = await world();
  const { status, body, headers } = await gateway.request('POST', '/v1/messages', {
    to: '@john',
    text: 'Hi',
  });
  expect(status).toBe(202);
  expect(await gateway.api('GET', headers.get('location'))).toMatchObject({
    id: body.id,
    text: 'Hi',
    events: expect.any(Array),
  });
});

test('bad requests each get a problem document that names the cause, and traffic goes on', async () => {
  const { gateway, smsc } = await world();
  const cases = [
    ['{"to": ', 400, 'invalid_json', /not valid JSON/],
    ['{"__proto__": {}}', 400, 'invalid_json', /not valid JSON/],
    ['['.repeat(200_000) + ']'.repeat(200_000), 413, 'too_large', /more than 64 levels/],
    [undefined, 400, 'invalid_request', /body: .*expected object/],
    [{ to: '@john' }, 400, 'invalid_request', /^text: /],
    [{ to: '@john', text: 'Hi', txet: '' }, 400, 'invalid_request', /txet/],
    [{ to: '@john', text: 'x'.repeat(70_000) }, 400, 'invalid_request', /65536/],
    [{ to: '@john', text: 'x'.repeat(37_000_000) }, 413, 'too_large', /36700160 bytes/],
    [
      { to: '+1202', text: 'Hi' },
      400,
      'invalid_address',
      /"\+1202" is not a possible phone number/,
    ],
    [
      { to: '@john', text: 'Hi', from: '+12025550177', instance: 'x' },
      400,
      'invalid_instance',
      /IMEI/,
    ],
    [{ to: '@nobody', text: 'Hi' }, 404, 'unknown_contact', /"nobody"/],
    [{ to: '@john/watch', text: 'Hi' }, 404, 'unknown_device', /Work phone, Home phone, Tablet/],
    [{ to: 'alpha:MyBank', text: 'Hi' }, 422, 'no_route', /alpha:MyBank/],
  ];
  for (const [request, status, code, detail] of cases) {
    const { body, headers } = await gateway.request('POST', '/v1/messages', request);
    expect(body).toEqual({
      type: 'about:blank',
      title: expect.any(String),
      status,
      code,
      detail: expect.stringMatching(detail),
    });
    expect(headers.get('content-type')).toMatch(/^application\/problem\+json/);
  }
  expect(
    (await gateway.request('POST', '/v1/messages', 'to=x', { 'content-type': 'text/plain' })).body
      .code,
  ).toBe('unsupported_media_type');
  expect((await gateway.request('GET', '/v1/messages/%zz')).body.code).toBe('invalid_request');
  for (const id of ['nonsense', 'expiry', 'status:sent', '0'.repeat(20)]) {
    expect((await gateway.request('GET', `/v1/messages/${id}`)).body.code).toBe('not_found');
  }
  await gateway.reaches(await gateway.send('@john', 'Good'), 'sent');
  expect(smsc.texts()).toEqual(['Good']);
});

test('an Idempotency-Key makes one message, however the repeats race', async () => {
  const { gateway, smsc } = await world();
  const post = (text, headers) =>
    gateway.request(
      'POST',
      '/v1/messages',
      { to: '@john', text },
      { 'idempotency-key': 'order-7', ...headers },
    );
  const answers = await Promise.all(Array.from({ length: 20 }, () => post('Once')));
  answers.push(await post('Once'));
  expect(new Set(answers.map(({ status, body }) => `${status} ${body.id}`)).size).toBe(1);
  expect((await post('Other text')).body.code).toBe('idempotency_key_reused');

  await gateway.api('POST', '/v1/accounts', { name: 'app', password: 'secret' });
  await gateway.reaches((await post('Mine', basic('app', 'secret'))).body.id, 'sent');
  expect(smsc.texts()).toEqual(['Once', 'Mine']);
});

test('from and instance are resolved', async () => {
  const { gateway } = await world();
  const resolutions = [];
  for (const instance of ['490154203237518', '49-015420-323751', '02:00:5e:10:00:01']) {
    const id = await gateway.send('@john', 'Hi', { from: '(202) 555-0177', instance });
    resolutions.push((await gateway.reaches(id, 'sent')).resolution);
  }
  expect(resolutions).toEqual(['created', 'known', 'linked']);
});

test('messages are listed newest first, page by page', async () => {
  const { gateway } = await world();
  const ids = [];
  for (let n = 0; n < 25; n++) ids.unshift(await gateway.send('@john', String(n)));
  const listed = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await gateway.api('GET', `/v1/messages?limit=10&cursor=${cursor}`);
    listed.push(...page.items.map(({ id }) => id));
    cursor = page.next;
  }
  expect(listed).toEqual(ids);
});
