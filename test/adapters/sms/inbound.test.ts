import { eventually } from '../../support/eventually.ts';
import { POOL, runGateway, world } from '../../support/gateway.ts';
import { Smsc } from '../../support/smsc.ts';

const STRANGER = '12025550177';
const ucs2 = (text) => Buffer.from(text, 'utf16le').swap16();

function segment(smsc, header, body, fields = {}) {
  const message = Buffer.concat([Buffer.from(header), Buffer.from(body)]);
  return smsc.text(STRANGER, POOL[0], message, { esm_class: 0x40, data_coding: 0, ...fields });
}
const part = (reference, total, position) => [5, 0, 3, reference, total, position];

test.each([
  ['GSM', 'gsm', 0, Buffer.from([0x00, 0x1b, 0x65, 0x11]), '@€_'],
  ['Latin-1 as the default alphabet', 'latin1', 0, Buffer.from('@é_', 'latin1'), '@é_'],
  ['Latin-1', 'gsm', 3, Buffer.from('ça', 'latin1'), 'ça'],
  ['UCS-2', 'gsm', 8, ucs2('日本 😀'), '日本 😀'],
])('text in %s is read', async (_, defaultAlphabet, coding, bytes, text) => {
  const { gateway, smsc } = await world({ carrier: { defaultAlphabet } });
  expect(
    await smsc.text(
      STRANGER,
      POOL[0],
      Buffer.concat([coding === 8 ? ucs2('x') : Buffer.from('x'), bytes]),
      { data_coding: coding },
    ),
  ).toBe(0);
  expect((await gateway.withStatus('received'))[0].text).toBe(`x${text}`);
});

test('text may come in message_payload', async () => {
  const { gateway, smsc } = await world();
  const text = 'Long. '.repeat(100);
  await smsc.text(STRANGER, POOL[0], Buffer.alloc(0), {
    data_coding: 0,
    message_payload: Buffer.from(text),
  });
  expect((await gateway.withStatus('received'))[0].text).toBe(text);
});

test('the instance TLV tells the handset, and a bad one costs only a warning', async () => {
  const { gateway, smsc } = await world();
  await smsc.text(STRANGER, POOL[0], 'One', { imei: '490154203237518' });
  await smsc.text(STRANGER, POOL[0], 'Two', { imei: 'nonsense' });
  const [second, first] = await gateway.withStatus('received', 2);

  expect(first).toMatchObject({
    resolution: 'created',
    instance: 'urn:gsma:imei:49015420-323751-0',
  });
  expect(second.events).toContainEqual(
    expect.objectContaining({ type: 'warning', reason: expect.stringMatching(/nonsense/) }),
  );
  expect((await gateway.contactOf(STRANGER)).devices).toEqual([
    expect.objectContaining({ nickname: 'Phone', inferred: false, verified: true }),
  ]);
});

test('segments are joined as bytes, in whatever order and however often they come', async () => {
  const { gateway, smsc } = await world();
  const bytes = ucs2('Hi 😀 there');
  const pieces = [bytes.subarray(0, 8), bytes.subarray(8, 12), bytes.subarray(12)];
  const send = (n) => segment(smsc, [6, 8, 4, 1, 44, 3, n], pieces[n - 1], { data_coding: 8 });
  expect(await Promise.all([3, 1, 1, 2].map(send))).toEqual([0, 0, 0, 0]);
  expect((await gateway.withStatus('received')).map(({ text }) => text)).toEqual(['Hi 😀 there']);
});

test('segments may be marked with SAR TLVs', async () => {
  const { gateway, smsc } = await world();
  for (const [i, text] of ['First, ', 'second'].entries()) {
    await smsc.text(STRANGER, POOL[0], text, {
      sar_msg_ref_num: 700,
      sar_total_segments: 2,
      sar_segment_seqnum: i + 1,
    });
  }
  expect((await gateway.withStatus('received'))[0].text).toBe('First, second');
});

test('a header whose last element is cut short is ignored, and the text is read', async () => {
  const { gateway, smsc } = await world();
  expect(await segment(smsc, [7, 0, 3, 1, 2, 1, 0x24, 1], 'Whole')).toBe(0);
  expect((await gateway.withStatus('received'))[0].text).toBe('Whole');
});

test('SAR marks count where the header gives an impossible position', async () => {
  const { gateway, smsc } = await world();
  for (const [i, text] of ['First, ', 'second'].entries()) {
    const sar = { sar_msg_ref_num: 7, sar_total_segments: 2, sar_segment_seqnum: i + 1 };
    await segment(smsc, part(1, 2, 0), text, sar);
  }
  expect((await gateway.withStatus('received'))[0].text).toBe('First, second');
});

test('an acknowledged segment outlasts a restart', async () => {
  const { gateway, smsc, settings } = await world();
  await segment(smsc, part(1, 2, 1), 'Before ');
  await gateway.stop();
  const again = await runGateway(settings, { REACHBOOK_DATA_DIR: gateway.dataDirectory });
  await again.linkIs('carrier', true);
  await segment(smsc, part(1, 2, 2), 'and after');
  expect((await again.withStatus('received'))[0].text).toBe('Before and after');
});

test('a long message whose rest never comes is passed on, marked incomplete', async () => {
  const { gateway, smsc } = await world({ carrier: { segmentTimeout: '500ms' } });
  await Promise.all([segment(smsc, part(1, 3, 1), 'One '), segment(smsc, part(1, 3, 3), ' three')]);
  const [{ text, events }] = await gateway.withStatus('received');
  expect(text).toBe('One [...] three');
  expect(events[1].reason).toBe('Incomplete: only 2 of 3 segments came');
});

test('a segment that is repeated after its message was joined makes no second one', async () => {
  const { gateway, smsc } = await world({ carrier: { segmentTimeout: '500ms' } });
  const send = (reference, ...pieces) =>
    Promise.all(
      pieces.map(([position, text]) => segment(smsc, part(reference, 2, position), text)),
    );
  await send(1, [1, 'One '], [2, 'two']);
  await send(1, [2, 'two']);
  // The same text again, whole, is a message; and so is other text under a used reference.
  await send(2, [1, 'Same '], [2, 'again']);
  await send(2, [1, 'Same '], [2, 'again']);
  await send(2, [1, 'Other ']);
  const texts = await eventually(async () => {
    const found = (await gateway.withStatus('received')).map(({ text }) => text);
    return found.includes('Other [...]') && found;
  });
  expect(texts).toEqual(['Other [...]', 'Same again', 'Same again', 'One two']);
});

test('a reference that is used again does not mix two messages', async () => {
  const { gateway, smsc } = await world();
  for (const [position, text] of [
    [1, 'Old '],
    [1, 'New '],
    [2, 'ending'],
  ])
    await segment(smsc, part(9, 2, position), text);
  expect((await gateway.withStatus('received', 2)).map(({ text }) => text)).toEqual([
    'New ending',
    'Old [...]',
  ]);
});

test('a short message does not overtake the long one before it', async () => {
  const { gateway, smsc } = await world();
  await Promise.all([
    segment(smsc, part(1, 2, 1), 'Lo'),
    segment(smsc, part(1, 2, 2), 'ng'),
    smsc.text(STRANGER, POOL[0], 'Short'),
  ]);
  expect((await gateway.withStatus('received', 2)).map(({ text }) => text)).toEqual([
    'Short',
    'Long',
  ]);
});

test('a message for no address is refused, so that the SMSC still has it', async () => {
  const { smsc } = await world();
  expect(await smsc.text(STRANGER, '', 'Hello')).toBe(0x0b);
});

test('a message for another number passes through unchanged, but never back out of its link', async () => {
  const other = await Smsc.start();
  const { gateway, smsc } = await world({ links: { other: other.link() } });
  await other.text('MyBank', '12025550999', 'Your code is 4711', { source_addr_ton: 5 });
  expect(await smsc.submit()).toMatchObject({
    from: 'MyBank',
    to: '12025550999',
    text: 'Your code is 4711',
    pdu: { source_addr_ton: 5 },
  });

  await smsc.text(STRANGER, '12025550999', 'Round and round');
  expect((await gateway.withStatus('failed'))[0].reason).toMatch(/except back out of carrier/);
  expect(smsc.submits).toHaveLength(1);
});
