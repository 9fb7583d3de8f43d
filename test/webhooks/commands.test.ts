import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json as readJson } from 'node:stream/consumers';
import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { launch, MAIN, reachbook } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { POOL, runGateway, WORK_PHONE } from '../support/gateway.ts';
import { ANN, application, appWorld, listen, logged } from './application.ts';

function terminal(url) {
  const options = {
    cwd: temporaryFolder(),
    env: { REACHBOOK_URL: url, REACHBOOK_API_KEY: url && KEY },
  };
  const cli = (...args) => reachbook(args, options);
  const json = async (...args) => JSON.parse((await cli(...args, '--json')).stdout);
  const csv = (content) => {
    writeFileSync(join(options.cwd, 'list.csv'), content);
    return ['send', '--csv', 'list.csv'];
  };
  return { cli, json, csv, options };
}

test('an operator subscribes, replays, replies and unsubscribes', async () => {
  const { gateway, smsc } = await appWorld();
  const { cli, json } = terminal(gateway.url);
  const app = await application(() => ({ status: 410 }));
  const { id, secret } = await json(
    'subscriptions',
    'add',
    '--keyword',
    'JOIN',
    '--url',
    app.url,
    '--sender',
    '+1202*',
  );
  expect(secret).toMatch(/^whsec_/);
  expect((await cli('subscriptions')).stdout).toContain(
    `${id}  admin    messages with the keyword join`,
  );
  await cli('subscriptions', 'edit', id, '--sender', '');
  expect(await json('subscriptions', 'show', id)).toEqual({
    ...{ id, account: 'admin', topics: ['messages'], format: 'standard' },
    ...{ keyword: 'join', url: app.url },
  });

  await smsc.text(ANN, POOL[0], 'Join');
  const [call] = await logged(gateway, 'failed');
  expect((await cli('webhooks', '--state', 'failed')).stdout).toMatch(/failed +1 +It answered 410/);
  expect(await json('webhooks', 'replay')).toEqual({ replayed: 1 });
  await app.call(2);
  expect((await cli('webhooks', 'replay', call.id)).code).toBe(0);
  await app.call(3);
  expect((await cli('messages', 'reply', call.about, 'Welcome')).stdout).toMatch(/^Queued/);
  expect(await smsc.submit()).toMatchObject({ from: POOL[0], to: ANN, text: 'Welcome' });
  expect(await json('subscriptions', 'remove', id)).toEqual({ removed: id });
});

test('watch follows the stream across a restart, and misses nothing', async () => {
  const { gateway, smsc, settings } = await appWorld();
  const { options } = terminal(gateway.url);
  const both = [[], ['--json']].map((flags) =>
    launch(process.execPath, [MAIN, 'watch', ...flags], options),
  );
  const [plain, json] = both;
  const allShow = (text) =>
    eventually(() => both.every(({ stdout, stderr }) => (stdout + stderr).includes(text)));
  await allShow('Watching');
  await smsc.text(WORK_PHONE, POOL[0], 'Before\u2028\u009b');
  await allShow('Before');
  await gateway.stop();
  const variables = { REACHBOOK_DATA_DIR: gateway.dataDirectory };
  const elsewhere = await runGateway(settings, variables);
  await elsewhere.linkIs('carrier', true);
  await smsc.text(WORK_PHONE, POOL[0], 'Meanwhile');
  await elsewhere.withStatus('received', 2);
  await elsewhere.stop();
  await runGateway(settings, { ...variables, REACHBOOK_HTTP_PORT: String(gateway.ports.http) });
  await allShow('Meanwhile');
  expect(plain.stdout).toMatch(/message.received +\w+ +@john \(Work phone\) +to tel:\S+ +Before\n/);
  const events = json.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(events.flatMap(({ data }) => data.text ?? [])).toEqual([
    'Before\u2028\u009b',
    'Meanwhile',
  ]);
});

test('send --csv sends each good row, and names each bad one by its line', async () => {
  const { gateway, smsc } = await appWorld();
  const { cli, csv } = terminal(gateway.url);
  const rows = [
    'Spring campaign',
    'Name;Phone number;Message;Send at',
    'Ann;202 555 0999;"Grüße;\nAnn"',
    'X;@nobody;Hi',
    'Y;;Hi',
    'Z;1,20256E+10;Hi',
    'Ann;202 555 0999;Cut;short;here',
    'Ann;202 555 0999;Hi;01/02/2027',
    'Ann;202 555 0999',
    'John;@john/work-phone;Hi;2020-01-31 09:00 +0100',
  ];
  const { code, stdout } = await cli(...csv(Buffer.from(`\ufeff${rows.join('\r\n')}`, 'utf16le')));
  expect(stdout.trim().split('\n')).toEqual(
    [/line 5: .*nobody/, /line 6: .*no recipient/, /line 7: .*rounded/, /line 8: .*more cells/]
      .concat([/line 9: .*zone/, /line 10: .*no text/, /^2 messages queued, 6 refused/])
      .map((line) => expect.stringMatching(line)),
  );
  expect(code).toBe(1);
  await smsc.submit(2);
  expect(smsc.texts().sort()).toEqual(['Grüße;\nAnn', 'Hi']);
});

test('send --csv sends nothing twice when an answer is lost, or it is run again with its key', async () => {
  const { gateway, smsc } = await appWorld();
  let posts = 0;
  const proxy = await listen(async (request, response) => {
    if (request.method === 'GET') return response.end();
    const key = { 'idempotency-key': request.headers['idempotency-key'] };
    const answer = await gateway.api('POST', request.url, await readJson(request), key);
    if (++posts === 2) return response.destroy();
    return response
      .writeHead(202, { 'content-type': 'application/json' })
      .end(JSON.stringify(answer));
  });
  const { json, csv } = terminal(proxy.url);
  const numbers = Array.from({ length: 2100 }, (_, i) => String(12025552000 + i));
  const command = [...csv(`mobile\n+${numbers.join('\n+')}\n`), 'Sale'];
  const report = await json(...command);
  expect([posts, report.accepted.length, report.accepted.at(-1).line]).toEqual([4, 2100, 2101]);
  expect(await json(...command, '--key', report.key)).toEqual(report);
  await gateway.reaches(await gateway.send(`+${ANN}`, 'Last'), 'sent');
  expect(smsc.submits.map(({ to }) => to).sort()).toEqual([ANN, ...numbers]);
});

test('send --csv goes on with its key once a quota allows it', async () => {
  const { gateway, smsc } = await appWorld();
  const allow = (daily) => gateway.api('PATCH', '/v1/accounts/shop', { limits: { daily } });
  await allow(1);
  const { cli, csv, options } = terminal(gateway.url);
  options.env.REACHBOOK_API_KEY = (await gateway.api('POST', '/v1/accounts/shop/keys', {})).key;
  const command = csv(`to,text\n+${ANN},One\n+${ANN},Two`);
  const [, key] = /1 refused.*--key (\w+)/s.exec((await cli(...command)).stdout);
  await allow(5);
  expect((await cli(...command, '--key', key)).code).toBe(0);
  await gateway.reaches(await gateway.send(`+${ANN}`, 'Last'), 'sent');
  expect(smsc.texts().sort()).toEqual(['Last', 'One', 'Two']);
});

test('a dry run needs no gateway, and headings that leave a doubt are refused', async () => {
  const { cli, json, csv } = terminal(undefined);
  expect(await json(...csv('Phone,TO,Body\n1,@john,Hi\n'), '--dry-run')).toEqual({
    ...{ dryRun: true, ready: 1, refused: [] },
    preview: [{ line: 2, to: '@john', text: 'Hi' }],
  });
  for (const [content, text, cause] of [
    ['phone,email\n1,a@example.com', ['Hi'], /"phone" and "email"/],
    ['Phone (mobile),Email\n1,a@example.com', ['Hi'], /"Phone \(mobile\)" and "Email"/],
    ['+12025550999', ['Hi'], /Add a row of headings/],
    ['to\n@john', [], /give one text for all/],
    ['to,text\n@john,Hi', ['Hi'], /has a column of texts/],
  ])
    expect(await cli(...csv(content), ...text, '--dry-run')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(cause),
    });
  const numbered = await cli(...csv('Number,Name\n1,Ann'), 'Hi', '--dry-run');
  expect(numbered.stdout).toMatch(/line 2: 1 is no phone number/);
  expect((await cli('send')).code).toBe(2);
});
