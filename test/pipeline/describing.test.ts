import { basic } from '../support/client.ts';
import { contentsOf } from '../support/contents.ts';
import { HOME_PHONE, WORK_PHONE, world } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';

const MMTEL = 'urn:urn-7:3gpp-service.ims.icsi.mmtel';
const realms = {
  acme: { domains: ['acme.example', 'acme-ims.example'], prefixes: ['+1303'] },
  zenith: { domains: ['zenith.example'] },
};
const on = (n, nickname, more) => ({ identity: `+1415555010${n}`, nickname, ...more });
const post = (gateway, body, headers) =>
  gateway.request('POST', '/v1/messages', { text: 'Hi', ...body }, headers);

async function targetOf(gateway, to, device) {
  const { body } = await post(gateway, { to, device, dryRun: true });
  const delivery = body.messages?.[0].delivery;
  return body.code ?? delivery.nickname ?? delivery.to;
}

test('a device is chosen by what it can do in the realm it is in, by property and by operator', async () => {
  const services = { 'urn:Example:Conference': ['whiteboard'] };
  const { gateway } = await world({ realms, realm: 'acme', services });
  const ids = { iari: ['urn:app:chess'], dpe: ['dpe-7'], asi: ['asi-9'] };
  const devices = [
    on(1, 'Any', { capabilities: { '*': { accepts: ['*/*'] } } }),
    on(2, 'Roamer', {
      operator: 'zenith',
      capabilities: { acme: { media: ['video'] }, zenith: { icsi: [MMTEL.toUpperCase()] } },
    }),
    on(3, 'Screen', {
      operator: 'east.acme.example',
      capabilities: { 'acme-ims.example': { media: ['video'], icsi: ['urn:example:conference'] } },
    }),
    on(4, 'Desk', {
      properties: ['office'],
      capabilities: { '*': { ...ids, profiles: ['http://maker.example/p.rdf'] } },
    }),
  ];
  await gateway.api('POST', '/v1/contacts', { name: 'Kim', devices });
  for (const [device, expected] of [
    [{ can: 'VIDEO' }, 'Screen'],
    [{ can: 'voice' }, 'Roamer'],
    [{ can: 'whiteboard' }, 'Screen'],
    [{ can: 'image/png' }, 'Any'],
    [{ can: ['urn:app:chess', 'dpe-7', 'asi-9'] }, 'Desk'],
    [{ can: 'http://maker.example/p.rdf' }, 'Desk'],
    [{ property: 'Work' }, 'Desk'],
    [{ operator: 'zenith.example' }, 'Roamer'],
    [{ ownOperator: true }, 'Screen'],
    [{ can: 'video', operator: 'zenith' }, 'no_matching_device'],
  ])
    expect([device, await targetOf(gateway, '@kim', device)]).toEqual([device, expected]);
  expect(await targetOf(gateway, '@kim/desk', { can: 'video' })).toBe('no_matching_device');
  expect(await targetOf(gateway, '+14155550199', { can: [] })).toBe('tel:+14155550199');
});

test('the labels of an imported card describe its identities', async () => {
  const { gateway } = await world();
  const card = `BEGIN:VCARD\nVERSION:3.0\nFN:Lee\nTEL;TYPE=WORK,FAX:+14155550101\nTEL;TYPE=WORK:+14155550102\nTEL;TYPE=CELL:+14155550103\nEND:VCARD\n`;
  await gateway.api('POST', '/v1/contacts/import', card, { 'content-type': 'text/vcard' });
  expect(await targetOf(gateway, '@lee')).toBe('tel:+14155550103');
  expect(await targetOf(gateway, '@lee', { property: 'mobile' })).toBe('tel:+14155550103');
  expect(await targetOf(gateway, '@lee', { property: 'office' })).toBe('tel:+14155550102');
  const { body } = await post(gateway, { to: '@lee', allDevices: true });
  expect(body.messages.map(({ to }) => to)).toEqual(['tel:+14155550103', 'tel:+14155550102']);
});

test('all devices get one message each, and those that share a number get one', async () => {
  const { gateway, smsc } = await world();
  const add = (device) => gateway.api('POST', '/v1/contacts/john/devices', device);
  await add({ identity: `+${WORK_PHONE}`, nickname: 'Spare', instance: '00440000-000002' });
  await add(on(1, '🚗 car'));
  const { body } = await post(gateway, { to: '@john', allDevices: true });
  expect(body.messages).toHaveLength(4);
  for (const { id } of body.messages) await gateway.reaches(id, 'sent');
  expect(smsc.submits.map(({ to }) => to).sort()).toEqual([WORK_PHONE, HOME_PHONE, '14155550101']);
  expect((await post(gateway, { to: '@john/spare', allDevices: true })).status).toBe(400);
});

test('a category reaches the members it can, once for each key, and a sensitive one when confirmed', async () => {
  const { gateway, smsc } = await world();
  for (const [name, identity] of [
    ['Amy', '+14155550101'],
    ['Bo', '+14155550102'],
    ['Cy', undefined],
  ]) {
    const identities = identity ? [identity] : [];
    const contact = { name, identities, categories: ['Friends'], sensitive: name === 'Amy' };
    await gateway.api('POST', '/v1/contacts', contact);
  }
  await smsc.text('14155550102', '13035550100', 'STOP');
  await smsc.submit();
  const request = { to: 'category:friends' };
  for (const to of [request.to, '@amy', '+14155550101'])
    expect((await post(gateway, { to })).body.code).toBe('confirmation_required');

  const send = () => post(gateway, { ...request, confirm: true }, { 'idempotency-key': 'k' });
  const { body } = await send();
  const outcomes = Object.fromEntries(body.messages.map(({ to, error }) => [to, error?.code]));
  expect(outcomes).toStrictEqual({ '@amy': undefined, '@bo': 'opted_out', '@cy': 'no_route' });
  expect((await send()).body).toEqual(body);
  await gateway.reaches(body.id, 'sent');
  expect(smsc.texts().slice(1)).toEqual(['Hi']);

  await gateway.api('POST', '/v1/accounts', { name: 'app', password: 'secret', scopes: ['send'] });
  expect((await post(gateway, request, basic('app', 'secret'))).status).toBe(403);
  expect((await post(gateway, { to: 'category:foes' })).body.code).toBe('unknown_recipient');
});

test('a dry run shows target, link, segments and reason, and stores nothing', async () => {
  const redis = await anyRedis();
  const { gateway } = await world({ variables: { REDIS_URL: redis.url } });
  // Idle workers keep marks of their own, and the node's heart goes on beating.
  const stored = async () =>
    (await contentsOf(redis.client)).filter(
      (line) => !/^\S+:(stalled-check|meta) |^rb:\{nodes\}:/.test(line),
    );
  const before = await stored();
  const { body } = await post(gateway, {
    to: '@john/work-phone',
    from: 'new@example.com',
    text: 'x'.repeat(200),
    attachments: [{ contentType: 'image/png', data: 'AAAA' }],
    dryRun: true,
  });
  expect(body.messages).toMatchObject([
    {
      delivery: { link: 'carrier', to: `tel:+${WORK_PHONE}` },
      segments: 2,
      reason: expect.stringMatching(/named this device/),
    },
  ]);
  expect(await stored()).toEqual(before);
});

test('a category of more than 10,000 is refused before anything is sent', async () => {
  const { gateway } = await world();
  const card = (_, i) =>
    `BEGIN:VCARD\nVERSION:3.0\nFN:P${i}\nEMAIL:p${i}@example.org\nCATEGORIES:All\nEND:VCARD\n`;
  const cards = Array.from({ length: 10_001 }, card).join('');
  await gateway.api('POST', '/v1/contacts/import', cards, { 'content-type': 'text/vcard' });
  expect((await post(gateway, { to: 'category:all' })).body.detail).toMatch(/at most 10000/);
  expect((await gateway.api('GET', '/v1/messages')).items).toEqual([]);
}, 60_000);
