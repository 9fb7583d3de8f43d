import { once } from 'node:events';
import { eventually } from '../../support/eventually.ts';
import { WORK_PHONE, world } from '../../support/gateway.ts';

const TO = `+${WORK_PHONE}`;
const types = ({ events }) => events.map(({ type }) => type);

test('it binds as an SMPP 3.4 transceiver, and unbinds when the gateway stops', async () => {
  const { gateway, smsc } = await world();
  expect(smsc.binds).toEqual([
    expect.objectContaining({ system_id: 'acme', password: 'secret', interface_version: 0x34 }),
  ]);
  await gateway.stop();
  expect(smsc.unbound).toBe(true);
});

test.each([
  ['gsm', 'Pay @ 5€ [now]', 0],
  ['gsm', 'Привет 😀', 8],
  ['latin1', 'Ça va, señor?', 3],
])('on a %s link, %s leaves with data_coding %d', async (defaultAlphabet, text, coding) => {
  const { gateway, smsc } = await world({ carrier: { defaultAlphabet } });
  await gateway.send(TO, text);
  expect(await smsc.submit()).toMatchObject({
    text,
    to: WORK_PHONE,
    pdu: { data_coding: coding, dest_addr_ton: 1 },
  });
});

test('a long text leaves in numbered segments, and the next has another reference', async () => {
  const { gateway, smsc } = await world();
  const text = 'All work and no play. '.repeat(15);
  await Promise.all([gateway.send(TO, text), gateway.send(TO, text)]);
  await smsc.submit(6);

  expect(smsc.texts().join('')).toBe(text + text);
  const headers = smsc.submits.map(({ header }) => [...header.subarray(2)]);
  const [first, second] = [headers[0][0], headers[3][0]];
  expect(first).not.toBe(second);
  expect(headers).toEqual(
    [first, second].flatMap((reference) => [1, 2, 3].map((position) => [reference, 3, position])),
  );
});

test('a text too long for any SMS fails with the reason', async () => {
  const { gateway } = await world();
  const { reason } = await gateway.reaches(await gateway.send(TO, 'a'.repeat(40_000)), 'failed');
  expect(reason).toMatch(/262 segments.*at most 255/);
});

test('the window is kept full, and never exceeded', async () => {
  const { gateway, smsc } = await world({ carrier: { window: 3 } });
  const open = [];
  let most = 0;
  smsc.onSubmit = (submit) => {
    most = Math.max(most, open.push(submit));
    if (open.length === 3) setImmediate(() => open.splice(0).forEach(({ answer }) => answer()));
    return null;
  };
  await Promise.all([
    gateway.send(TO, 'a'.repeat(153 * 6)),
    ...['b', 'c', 'd'].map((text) => gateway.send(TO, text)),
  ]);
  await gateway.withStatus('sent', 4);
  expect(most).toBe(3);
});

test('while the link is down messages wait, cost no attempt, and leave in order on the next bind', async () => {
  const { gateway, smsc } = await world({ delivery: { attempts: 1 } });
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  const texts = Array.from({ length: 30 }, (_, i) => `Number ${i}`);
  for (const text of texts) await gateway.send(TO, text);

  await smsc.listen();
  await gateway.withStatus('sent', 30);
  expect(smsc.texts()).toEqual(texts);
});

test('when the connection breaks, only the unanswered segment is sent again', async () => {
  const { gateway, smsc } = await world({ delivery: { attempts: 1 } });
  smsc.onSubmit = ({ id }) => (id === 'id2' ? void smsc.session.close() : {});
  await gateway.reaches(await gateway.send(TO, 'a'.repeat(153) + 'b'.repeat(10)), 'sent');
  expect(smsc.texts().map((text) => text[0])).toEqual(['a', 'b', 'b']);
});

test('a refused bind is shown with its status, and tried again', async () => {
  const { gateway, smsc } = await world();
  smsc.onBind = () => ({ command_status: 0x0e });
  smsc.session.destroy();
  await eventually(async () =>
    (await gateway.linkIs('carrier', false)).reason.includes('ESME_RINVPASWD'),
  );
  smsc.onBind = () => ({});
  expect(await gateway.linkIs('carrier', true)).toEqual({
    lastError: { at: expect.any(String), reason: expect.stringContaining('ESME_RINVPASWD') },
    name: 'carrier',
    up: true,
    mode: 'active',
    jobs: 0,
  });
});

test('an idle link is kept alive, and a silent one is bound again', async () => {
  const { smsc } = await world({ carrier: { keepAlive: '50ms', responseTimeout: '1s' } });
  await eventually(() => smsc.enquiries >= 3);
  expect(smsc.binds).toHaveLength(1);
  smsc.answersEnquiries = false;
  await eventually(() => smsc.binds.length > 1);
});

test("it answers the SMSC's enquire_link, and binds again after its unbind", async () => {
  const { smsc } = await world();
  const ask = (command) => new Promise((resolve) => smsc.session[command](resolve));
  expect((await ask('enquire_link')).command).toBe('enquire_link_resp');
  expect((await ask('unbind')).command).toBe('unbind_resp');
  await eventually(() => smsc.binds.length === 2);
});

test('a submit that gets no answer is tried again', async () => {
  const { gateway, smsc } = await world({
    carrier: { responseTimeout: '1s' },
    delivery: { backoff: '10ms' },
  });
  smsc.onSubmit = ({ id }) => (id === 'id1' ? null : {});
  const { events } = await gateway.reaches(await gateway.send(TO, 'Hello'), 'sent');
  expect(events.find(({ type }) => type === 'deferred').reason).toMatch(/did not answer in time/);
});

test('a throttle pauses the link and costs no attempt', async () => {
  const { gateway, smsc } = await world({ delivery: { attempts: 1 } });
  smsc.onSubmit = ({ id }) => (id === 'id1' ? { command_status: 0x58 } : {});
  expect(types(await gateway.reaches(await gateway.send(TO, 'Hello'), 'sent'))).not.toContain(
    'deferred',
  );
  expect(smsc.texts()).toEqual(['Hello', 'Hello']);
  await smsc.receipt('id2', 'DELIVRD');
  await gateway.withStatus('delivered');
});

describe('a malformed PDU', () => {
  function frame(id, body = Buffer.alloc(0), length = 16 + body.length) {
    const header = Buffer.alloc(16);
    [length, id, 0, 999].forEach((word, i) => header.writeUInt32BE(word, i * 4));
    return Buffer.concat([header, body]);
  }
  const deliver = (end) =>
    frame(5, Buffer.from(`\0\x01\x01${WORK_PHONE}\0\x01\x0113035550100\0${end}`, 'latin1'));

  test.each([
    ['an unknown command', frame(0x77), 'generic_nack', 0x03, 1],
    ['a command that only an SMSC takes', frame(4), 'generic_nack', 0x03, 1],
    ['a truncated body', deliver('\0\0'), 'deliver_sm_resp', 0x02, 1],
    ['a false sm_length', deliver(`${'\0'.repeat(9)}\x50Hi`), 'deliver_sm_resp', 0x01, 1],
    [
      'a TLV that runs past the end',
      deliver(`${'\0'.repeat(9)}\x02Hi\x14\x01\x00\x50ab`),
      'deliver_sm_resp',
      0xc0,
      1,
    ],
    [
      'a header longer than its message',
      deliver(`\x40${'\0'.repeat(8)}\x02\x09\x00`),
      'deliver_sm_resp',
      0x43,
      1,
    ],
    ['a length of 4', frame(5, undefined, 4), 'generic_nack', 0x02, 2],
    ['a length of 2 GB', frame(5, undefined, 2 ** 31), 'generic_nack', 0x02, 2],
  ])('with %s gets its status, and traffic goes on', async (_, bytes, command, status, binds) => {
    const { gateway, smsc } = await world();
    const answer = once(smsc.session, 'pdu');
    smsc.session.socket.write(bytes);
    expect((await answer)[0]).toMatchObject({
      command,
      command_status: status,
      sequence_number: 999,
    });

    await gateway.reaches(await gateway.send(TO, 'Still here'), 'sent');
    expect(smsc.binds).toHaveLength(binds);
    expect((await gateway.api('GET', '/v1/messages')).items).toHaveLength(1);
  });
});
