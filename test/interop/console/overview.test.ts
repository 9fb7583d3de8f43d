import { once } from 'node:events';
import { createServer } from 'node:http';
import { openConsole, PHONE, seriousFindings } from '../../support/browser.ts';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { POOL, world } from '../../support/gateway.ts';

const MARKUP = '<img src=x onerror=alert(1)>';

test('an operator sees what has failed, retries it, pauses a link and cancels what waits', async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = () => ({ command_status: 0x0b });
  for (const last of [1, 2, 3, 4]) await gateway.send(`+1202555000${last}`, MARKUP);
  await smsc.text('12025550999', POOL[0], 'Hello');
  await gateway.withStatus('failed', 4);
  smsc.onSubmit = () => ({});
  const { page, faults, visit } = await openConsole(gateway);
  const press = (name, within = page) => within.getByRole('button', { name, exact: true }).click();
  const confirm = (name) => press(name, page.getByRole('dialog'));

  await page.getByText('4 messages failed in the last hour').waitFor();
  await page.getByText(/waiting for a name/).waitFor();
  const chart = page.getByRole('slider', { name: 'Messages in, a second' });
  await chart.press('Home');
  await chart.press('ArrowRight');
  expect(await chart.getAttribute('aria-valuenow')).toBe('1');
  expect(await chart.getAttribute('aria-valuetext')).toMatch(/: SMS 0, HTTP 0$/);
  expect(await seriousFindings(page)).toEqual([]);

  await page.getByRole('link', { name: 'See queues' }).click();
  const failures = page.getByRole('link', { name: '4 failed in carrier' });
  await failures.waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  await failures.click();
  await page.getByLabel('Select the message to +12025550002').check();
  expect(await page.getByRole('cell', { name: MARKUP }).count()).toBe(4);
  expect(await seriousFindings(page)).toEqual([]);
  await press('Retry 1 selected');
  await confirm('Retry message');
  expect((await smsc.submit(5)).to).toBe('12025550002');
  await page.getByRole('searchbox').fill('0004');
  await press('Retry all that match');
  await confirm('Retry messages');
  expect((await smsc.submit(6)).to).toBe('12025550004');
  await page.getByText('Nothing matches').waitFor();

  await press('Pause carrier');
  await confirm('Pause');
  await page.getByText('carrier is paused').waitFor();
  const messages = Array.from({ length: 600 }, () => ({ to: '+12025550005', text: 'Offer' }));
  await gateway.api('POST', '/v1/messages/bulk', { messages });
  await visit('/overview');
  await page.getByText('carrier is paused, with 600 messages queued').waitFor();
  await page.getByRole('link', { name: 'Open queue' }).click();
  await press('Cancel all 600');
  await confirm('Cancel messages');
  await page.getByText('600 messages cancelled').waitFor();
  await press('Resume carrier');
  await eventually(async () => (await gateway.linkIs('carrier', true)).mode === 'active');
  expect(smsc.submits).toHaveLength(6);
  expect(faults).toEqual([]);
});

test('on a phone, an account that may only watch sees a link go down, and no controls', async () => {
  const { gateway, smsc } = await world();
  const account = { name: 'watcher', password: 'secret' };
  await gateway.api('POST', '/v1/accounts', { ...account, scopes: ['metrics'] });
  const { page, faults } = await openConsole(gateway, {
    ...PHONE,
    ...account,
    colorScheme: 'dark',
  });
  await page.getByText('Nothing needs attention').waitFor();
  await smsc.stop();
  await gateway.send('@john/work-phone', 'Private');
  await page.getByText('carrier is down, with 1 message queued').waitFor();
  expect(await page.getByRole('button', { name: /Pause/ }).count()).toBe(0);
  expect(await seriousFindings(page)).toEqual([]);
  await page.getByRole('link', { name: 'Open queue' }).click();
  await page.getByText('Only an administrator can see').waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  expect(faults).toEqual([]);
});

test('a search of a queue goes on by itself until it finds something', async () => {
  const { gateway } = await world();
  await gateway.api('POST', '/v1/links/carrier/pause', {});
  const messages = Array.from({ length: 775 }, () => ({ to: '+12025550005', text: 'Offer' }));
  for (let i = 0; i < 4; i++) await gateway.api('POST', '/v1/messages/bulk', { messages });
  await gateway.send('+12025550777', 'The needle');
  const waiting = async () =>
    (await gateway.api('GET', '/v1/queues')).items.map((each) => each.waiting);
  const { page, faults, visit } = await openConsole(gateway);
  await eventually(async () => (await waiting()).slice(1).includes(3101));
  expect(await gateway.api('GET', '/v1/queues/link.carrier/messages?q=0777')).toEqual({
    items: [],
    next: expect.any(String),
  });
  expect(
    await gateway.api('GET', '/v1/queues/link.carrier/messages?q=%2B12025550777'),
  ).toMatchObject({ items: [{ text: 'The needle' }], next: null });

  await visit('/queues/link.carrier?state=waiting&q=0777');
  await page.getByRole('cell', { name: 'The needle' }).waitFor();
  await page.getByRole('searchbox').fill('0888');
  await page.getByText('Nothing matches').waitFor();
  expect(faults).toEqual([]);
});

test('a webhook call that was given up on is shown with its reason, and replayed', async () => {
  const answers = [500, 200];
  const endpoint = createServer((_, response) => response.writeHead(answers.shift()).end());
  await once(endpoint.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => void endpoint.close().closeAllConnections());
  const { gateway } = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'], attempts: 1 } });
  const url = `http://127.0.0.1:${endpoint.address().port}/`;
  await gateway.api('POST', '/v1/subscriptions', { topics: ['statuses'], url });
  await gateway.send('@john/work-phone', 'Hello');
  const { page, faults } = await openConsole(gateway);
  await page.getByText('1 webhook call given up on').waitFor();
  await page.getByRole('link', { name: 'Open queue' }).click();
  await page.getByRole('cell', { name: /500/ }).waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  await page.getByRole('button', { name: 'Replay', exact: true }).click();
  await page.getByText('No such calls').waitFor();
  expect(answers).toEqual([]);
  expect(faults).toEqual([]);
});
