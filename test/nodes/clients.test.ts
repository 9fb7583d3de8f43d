import { Esme, PHONE, SHOP } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { aor, PASSWORD, Phone, uuid } from '../support/sip-phone.ts';
import { drained, fleet, heard, holds } from './fleet.ts';

const BIND_FAILED = 0x0d;
const THROTTLED = 0x58;

function addShop(gateway, limits) {
  const shop = { name: 'shop', password: 'secret', identities: [`+${SHOP}`], limits };
  return gateway.api('POST', '/v1/accounts', shop);
}

async function bound(gateway, type) {
  const esme = await Esme.connect(gateway.ports.smpp);
  expect(await esme.bind(type)).toBe(0);
  return esme;
}

function addUser(gateway, name) {
  return gateway.api('POST', '/v1/accounts', { name, password: PASSWORD, identities: [aor(name)] });
}

async function registered(gateway, settings) {
  const phone = await Phone.open(gateway.ports.sip, settings);
  expect((await phone.register()).status).toBe(200);
  return phone;
}

test('messages and receipts follow an SMPP client from node to node', async () => {
  const { node, smsc } = await fleet();
  const [first, second] = [await node(), await node('listeners')];
  await addShop(first);
  const there = await bound(second);
  await smsc.text(PHONE, SHOP, 'One');
  expect((await there.delivery()).short_message.message).toBe('One');
  await first.linkIs('client.shop', true);
  const { message_id } = await there.submit('Out', { registered_delivery: 1 });
  await first.reaches(message_id, 'sent');
  await there.ask('unbind');
  await first.linkIs('client.shop', false);

  await smsc.text(PHONE, SHOP, 'Two');
  const here = await bound(first);
  expect((await here.delivery()).short_message.message).toBe('Two');
  await holds(first, 'link.client.shop');
  const again = await bound(second);
  await here.ask('unbind');
  await smsc.receipt('id1', 'DELIVRD');
  expect((await again.delivery()).receipted_message_id).toBe(message_id);
  await drained(first);
  expect([there, here, again].map(({ delivered }) => delivered.length)).toEqual([1, 1, 1]);
});

test("an account's binds and rate hold across nodes", async () => {
  const { node } = await fleet();
  const nodes = [await node(), await node()];
  await addShop(nodes[0], { binds: 3, rate: 1 });
  const esmes = await Promise.all([0, 1, 0, 1, 0, 1].map((i) => Esme.connect(nodes[i].ports.smpp)));
  const [first, second, ...racing] = esmes;
  expect([await first.bind(), await second.bind()]).toEqual([0, 0]);
  const statuses = await Promise.all(racing.map((esme) => esme.bind()));
  expect(statuses.toSorted()).toEqual([0, BIND_FAILED, BIND_FAILED, BIND_FAILED]);

  // A hundred recipients use up a hundred seconds.
  const dest_address = Array.from({ length: 100 }, (_, i) => ({
    destination_addr: `+1202555${1000 + i}`,
  }));
  expect((await first.submit('Hi', { dest_address }, 'submit_multi')).command_status).toBe(0);
  expect((await second.submit('Hi')).command_status).toBe(THROTTLED);

  await first.ask('unbind');
  await first.closed();
  await heard(...nodes);
  await bound(nodes[1]);
});

test('a shared rate keeps order, segments join across nodes, and the quota is one', async () => {
  const { node, smsc } = await fleet();
  const nodes = [await node(), await node()];
  await addShop(nodes[0], { rate: 1000, daily: 101 });
  const esmes = [await bound(nodes[0]), await bound(nodes[1])];
  const texts = Array.from({ length: 100 }, (_, n) => `Number ${n}`);
  await Promise.all(texts.map((text) => esmes[1].submit(text)));
  for (const [i, half] of ['One half, ', 'and the other'].entries()) {
    const short_message = Buffer.concat([Buffer.of(5, 0, 3, 7, 2, i + 1), Buffer.from(half)]);
    expect((await esmes[i].submit('', { esm_class: 0x40, short_message })).command_status).toBe(0);
  }
  await smsc.submit(101);
  expect(smsc.texts()).toEqual([...texts, 'One half, and the other']);
  expect((await esmes[0].submit('Over the quota')).command_status).toBe(0x45);
});

test.each(['udp', 'tcp'])(
  'a SIP phone on %s is reached through its own node',
  async (transport) => {
    const { node } = await fleet();
    const [holder, other] = [await node(), await node('listeners')];
    await addUser(holder, 'john');
    const phone = await registered(other, {
      transport,
      instance: uuid(1),
      parameters: ';reg-id=1',
    });
    await holder.reaches(await holder.send(aor('john'), 'Hi'), 'delivered');
    const { text, get } = await phone.next('MESSAGE');
    expect([text, get('via')]).toEqual(['Hi', expect.stringContaining(`:${other.ports.sip};`)]);
  },
);

test("a dead node's binds stop counting, and its phones are dialled or waited for", async () => {
  const { node, process } = await fleet({ delivery: { backoff: '50ms' } });
  const [survivor, doomed] = [await node(), await process()];
  await Promise.all([
    addShop(survivor, { binds: 1 }),
    addUser(survivor, 'john'),
    addUser(survivor, 'ann'),
  ]);
  await bound(doomed);
  const flow = { transport: 'tcp', instance: uuid(1), parameters: ';reg-id=1' };
  await registered(doomed, flow);
  const ann = await registered(doomed, { user: 'ann' });
  await doomed.running.stop('SIGKILL');
  ann.gatewayPort = survivor.ports.sip;

  const [dialled, waiting] = [
    await survivor.send(aor('ann'), 'Hi'),
    await survivor.send(aor('john'), 'Hi'),
  ];
  await survivor.reaches(dialled, 'delivered');
  await eventually(async () => {
    const { reason } = await survivor.reaches(waiting, 'queued');
    return reason?.startsWith('The device is not registered');
  });
  const john = await registered(survivor, flow);
  await survivor.reaches(waiting, 'delivered');
  expect(john.requests('MESSAGE')).toHaveLength(1);
  await bound(survivor);
});
