import { basic } from '../support/client.ts';
import { world } from '../support/gateway.ts';

const preview = (gateway, body, headers?) =>
  gateway.api('POST', '/v1/messages/preview', body, headers);

test('a preview says what a dry run says, from the sizes of the files, and sends nothing', async () => {
  const { gateway } = await world();
  const message = { to: '@john/work-phone', text: 'Ж'.repeat(71) };
  const file = { contentType: 'application/pdf', filename: 'plan.pdf' };
  const data = Buffer.alloc(50_000).toString('base64');
  const dryRun = { ...message, attachments: [{ ...file, data }], dryRun: true };
  const [expected] = (await gateway.api('POST', '/v1/messages', dryRun)).messages;
  const { total, messages } = await preview(gateway, {
    ...message,
    attachments: [{ ...file, size: 50_000 }],
  });
  expect(total).toBe(1);
  const { encoding, segments, conversions, reason } = expected;
  expect(conversions).toHaveLength(1);
  expect(messages).toMatchObject([{ encoding, segments, conversions, reason }]);
  expect((await gateway.api('GET', '/v1/messages')).items).toEqual([]);
});

test('a refusal is part of the answer', async () => {
  const { gateway } = await world();
  await gateway.api('POST', '/v1/accounts', { name: 'app', password: 'secret' });
  const huge = [{ contentType: 'video/mp4', size: 26 * 1024 ** 2 }];
  for (const [code, body, headers] of [
    ['unknown_contact', { to: '@nobody' }],
    ['unknown_device', { to: '@john/watch' }],
    ['invalid_address', { to: 'what is this' }],
    ['too_large', { to: '@john', attachments: huge }],
    ['forbidden', { to: '@john', allDevices: true }, basic('app', 'secret')],
  ]) {
    const { messages } = await preview(gateway, { text: 'Hi', ...body }, headers);
    expect(messages).toMatchObject([{ to: body.to, error: { code } }]);
  }
});

test('of a large category all are counted, and the first are listed', async () => {
  const { gateway } = await world();
  for (let i = 10; i < 35; i++) {
    const contact = { name: `Member ${i}`, identities: [`+120255502${i}`], categories: ['crew'] };
    await gateway.api('POST', '/v1/contacts', contact);
  }
  const { total, messages } = await preview(gateway, { to: 'category:crew', text: 'Hi' });
  expect(total).toBe(25);
  expect(messages.map(({ segments }) => segments)).toEqual(Array(20).fill(1));
});
