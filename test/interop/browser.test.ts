import { openPage } from '../support/browser.ts';
import { KEY } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway, WORK_PHONE, world } from '../support/gateway.ts';

test('an operator signs in to Bull Board in Chromium, sees why a message failed, and retries it', async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = ({ id }) => (id === 'id1' ? { command_status: 0x0b } : {});
  const { id } = await gateway.reaches(await gateway.send(`+${WORK_PHONE}`, 'Hi'), 'failed');
  const page = await openPage({ httpCredentials: { username: 'admin', password: KEY } });

  await page.goto(`${gateway.url}/queues`);
  await page.getByText('link.carrier').first().waitFor();
  await page.goto(`${gateway.url}/queues/queue/failed?status=failed`);
  await page.getByText('ESME_RINVDSTADR').first().waitFor();
  await page.getByRole('button', { name: 'Retry all' }).click();
  await page.getByRole('button', { name: 'Confirm' }).click();
  expect((await gateway.reaches(id, 'sent')).events.map(({ type }) => type)).toContain('retried');
});

test("a session's cookie serves Bull Board and its writes in Chromium, and no script can read it", async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = ({ id }) => (id === 'id1' ? { command_status: 0x0b } : {});
  const { id } = await gateway.reaches(await gateway.send(`+${WORK_PHONE}`, 'Hi'), 'failed');
  const page = await openPage();
  await page.goto(`${gateway.url}/healthz`);
  const refusal = page.waitForResponse('**/v1/me');
  const cookies = await page.evaluate(async (password) => {
    await fetch('/v1/me');
    const headers = { 'content-type': 'application/json' };
    await fetch('/v1/session', { method: 'POST', headers, body: JSON.stringify({ password }) });
    return Reflect.get(globalThis, 'document').cookie;
  }, KEY);
  expect(await (await refusal).headerValue('www-authenticate')).toBe('Bearer');
  expect(cookies).toBe('');

  await page.goto(`${gateway.url}/queues/queue/failed?status=failed`);
  await page.getByRole('button', { name: 'Retry all' }).click();
  await page.getByRole('button', { name: 'Confirm' }).click();
  await gateway.reaches(id, 'sent');

  await page.goto(`${gateway.url}/docs`);
  await page.getByText('Make a key').waitFor();
  const post = () => fetch('/v1/links/carrier/pause', { method: 'POST' }).then(({ ok }) => ok);
  expect(await page.evaluate(post)).toBe(true);
});

test('the API documentation shows in Chromium, and only after signing in', async () => {
  const { gateway } = await world();
  const page = await openPage({ httpCredentials: { username: 'admin', password: KEY } });
  await page.goto(`${gateway.url}/docs`);
  await page.getByText('Send a message').waitFor();

  const stranger = await openPage({ httpCredentials: { username: 'admin', password: 'wrong' } });
  expect((await stranger.goto(`${gateway.url}/docs`)).status()).toBe(401);
});

test("Chromium's EventSource follows the stream, and resumes it by itself after a restart", async () => {
  const { gateway, settings } = await world();
  const page = await openPage({ httpCredentials: { username: 'admin', password: KEY } });
  await page.goto(`${gateway.url}/docs`);
  await page.evaluate(`new Promise((resolve) => {
    window.names = [];
    const source = new EventSource('/v1/stream');
    source.addEventListener('contact.changed', ({ data }) => names.push(JSON.parse(data).data.name));
    source.onopen = () => resolve();
  })`);
  await gateway.api('POST', '/v1/contacts', { name: 'Ann' });
  await eventually(() => page.evaluate('names.length'));
  await gateway.stop();
  const variables = { REACHBOOK_DATA_DIR: gateway.dataDirectory };
  const elsewhere = await runGateway(settings, variables);
  await elsewhere.api('POST', '/v1/contacts', { name: 'Bob' });
  await elsewhere.stop();
  await runGateway(settings, { ...variables, REACHBOOK_HTTP_PORT: String(gateway.ports.http) });
  await eventually(() => page.evaluate('names.length > 1'));
  expect(await page.evaluate('names')).toEqual(['Ann', 'Bob']);
});
