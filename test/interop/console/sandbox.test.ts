import { faultsOf, openPage, seriousFindings } from '../../support/browser.ts';
import { temporaryFolder } from '../../support/cleanup.ts';
import { KEY } from '../../support/client.ts';
import { startCommand } from '../../support/command.ts';
import { eventually } from '../../support/eventually.ts';
import { photo } from '../../support/mms.ts';

test('a newcomer follows the printed link, and messages cross channels and come back', async () => {
  const running = await startCommand(temporaryFolder(), { REACHBOOK_API_KEY: KEY });
  const { gateway } = running;
  const [link, token] = await eventually(() => /http\S+token=(\w+)/.exec(running.stdout));
  const useToken = async (given) =>
    (await gateway.request('POST', '/v1/sandbox/session', { token: given })).status;
  expect(await useToken('wrong')).toBe(403);
  const page = await openPage();
  const faults = faultsOf(page);
  await page.goto(link);
  const device = (name) => page.getByRole('region', { name });
  const [alice, john, stranger, laptop] = [
    'Alice’s mailbox',
    'John’s work phone',
    'A stranger’s phone',
    'John’s laptop',
  ].map(device);
  const line = (at, hasText) => at.getByRole('article').filter({ hasText });
  const write = async (at, text) => {
    await at.getByRole('textbox', { name: 'Message' }).fill(text);
    await at.getByRole('button', { name: 'Send' }).click();
  };
  const traceOf = async (at, text) => {
    const place = await line(at, text).getByRole('link', { name: 'Trace' }).getAttribute('href');
    return gateway.api('GET', `/v1${place.slice(1)}`);
  };

  await alice.getByRole('button', { name: 'Send' }).click();
  expect(page.url()).toBe(`${gateway.url}/#/sandbox`);
  expect(await useToken(token)).toBe(403);
  expect(running.stderr).not.toContain(token);
  const question = await traceOf(john, 'Lunch at noon?');
  expect(question).toMatchObject({ channel: 'email', delivery: { channel: 'sms' } });
  expect((await traceOf(alice, 'Lunch at noon?')).id).toBe(question.id);

  await write(john, '<b>Yes</b> 😀');
  const answer = await traceOf(alice, '<b>Yes</b> 😀');
  expect(answer).toMatchObject({ channel: 'sms', sender: { nickname: 'Work phone' } });
  expect(await line(alice, '<b>Yes</b>').textContent()).toContain('Re: Today');
  expect(await alice.getByRole('textbox', { name: 'To' }).getAttribute('placeholder')).toBe(
    'John Example (Work phone)',
  );
  expect((await traceOf(john, '<b>Yes</b>')).id).toBe(answer.id);

  await stranger.getByRole('button', { name: 'Send' }).click();
  expect(await traceOf(laptop, 'Sam here')).toMatchObject({
    resolution: 'created',
    instance: expect.stringContaining('imei'),
  });
  await write(laptop, 'Grüße, Sam');
  expect((await traceOf(stranger, 'Grüße, Sam')).channel).toBe('sip');
  expect(await page.getByRole('img', { name: 'Done' }).count()).toBe(3);

  const file = { name: 'view.jpg', mimeType: 'image/jpeg', buffer: await photo(400, 300) };
  for (const [from, to, text] of [
    [alice, john, 'The view'],
    [john, alice, 'And mine'],
  ]) {
    await from.locator('input[type=file]').setInputFiles(file);
    await write(from, text);
    await eventually(() =>
      line(to, text)
        .getByRole('img')
        .evaluate((img) => img.naturalWidth),
    );
    expect((await traceOf(from, text)).id).toBe((await traceOf(to, text)).id);
  }
  expect(await seriousFindings(page)).toEqual([]);

  await page.goto(link);
  await page.goto(gateway.url);
  await page.getByRole('heading', { name: 'Sandbox' }).waitFor();
  expect(faults).toEqual([]);
});
