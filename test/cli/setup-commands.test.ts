import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from '../support/cleanup.ts';
import { MAIN, reachbook, run } from '../support/command.ts';

test('init writes a file that check accepts, and check and start name a mistake in it', async () => {
  const cwd = temporaryFolder();
  expect((await reachbook(['init'], { cwd })).code).toBe(0);
  expect(await reachbook(['init'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/exists; --force/),
  });
  expect(await reachbook(['check'], { cwd })).toMatchObject({
    code: 0,
    stdout: 'reachbook.yaml is valid: 2 links, 2 routes, 2 numbers.\n',
  });

  appendFileSync(join(cwd, 'reachbook.yaml'), 'rootToken: both\n');
  for (const command of ['check', 'start']) {
    expect(await reachbook([command], { cwd })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^reachbook.yaml:\d+: rootToken must be one of/),
    });
  }
  const { code, stdout } = await reachbook(['check', '--json'], { cwd });
  expect([code, JSON.parse(stdout).mistakes]).toEqual([
    1,
    [expect.objectContaining({ key: 'rootToken' })],
  ]);
});

test.each([
  [{ REACHBOOK_CONFIG: 'missing.yaml' }, /Cannot read the configuration.*missing.yaml/],
  [{ REACHBOOK_LOG: 'loud' }, /^REACHBOOK_LOG has the level "loud"/],
  [{ REDIS_URL: 'localhost:6379' }, /^REDIS_URL must be a redis:/],
])('start refuses %j', async (env, cause) => {
  expect(await reachbook(['start'], { cwd: temporaryFolder(), env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(cause),
  });
});

test('inspect reads a mail by its content, with no gateway', async () => {
  const cwd = temporaryFolder();
  writeFileSync(
    join(cwd, 'note.bin'),
    'From: Ann <Ann@Example.com>\nSubject: Re: Hi\n\nYes\n\n> Lunch?\n',
  );
  expect(
    JSON.parse((await reachbook(['inspect', 'note.bin', '--json'], { cwd })).stdout),
  ).toMatchObject({
    kind: 'message',
    from: 'mailto:ann@example.com',
    subject: 'Re: Hi',
    text: 'Yes\n\n> Lunch?',
    replyText: 'Yes',
    parts: [{ contentType: 'text/plain' }],
  });
});

test.each([
  ['', /is empty/],
  ['Just some words', /none of the formats/],
  [undefined, /ENOENT/],
])('inspect names the cause for a file that holds %j', async (content, cause) => {
  const cwd = temporaryFolder();
  if (content !== undefined) writeFileSync(join(cwd, 'file.eml'), content);
  expect(await reachbook(['inspect', 'file.eml', '--json'], { cwd })).toEqual({
    code: 1,
    stdout: expect.stringContaining('"code": "unreadable"'),
    stderr: expect.stringMatching(cause),
  });
});

test.each([
  [['--help'], 0],
  [['contacts', 'edit', '--help'], 0],
  [['sned'], 2],
  [['send', '@john'], 2],
  [['messages', '--status', 'lost'], 2],
])('%j exits with %d', async (args, code) => {
  expect((await reachbook(args, { cwd: temporaryFolder() })).code).toBe(code);
});

test('a file that does not tell its size is read only up to the limit', async () => {
  const pipe = `head -c 40000000 /dev/zero | "$0" "$1" events import /dev/stdin`;
  expect(
    await run('sh', ['-c', pipe, process.execPath, MAIN], { cwd: temporaryFolder() }),
  ).toMatchObject({
    code: 1,
    stderr: 'Cannot read /dev/stdin: it is larger than 33554432 bytes\n',
  });
});

test('a client command loads nothing of the gateway', async () => {
  const env = { NODE_DEBUG: 'esm' };
  const { stderr } = await reachbook(['send', '@john', 'Hi'], { cwd: temporaryFolder(), env });
  const loaded = new Set(stderr.match(/(?<=\/dist\/)(src|adapters)\/[\w/-]+/g));
  const others = [...loaded].filter((file) => !/^src\/(cli|config|core)\//.test(file));
  expect(others.sort()).toEqual(['src/accounts/api-key', 'src/calendar/limits']);
  expect(stderr).not.toMatch(/node_modules\/(fastify|ioredis|yaml)\//);
});

test('a file that cannot be used is named in one line', async () => {
  const cwd = temporaryFolder();
  await reachbook(['init'], { cwd });
  for (const [command, env, cause] of [
    ['start', { REACHBOOK_DATA_DIR: 'reachbook.yaml/data' }, /^.*ENOTDIR.*yaml\/data'\n$/],
    ['check', { REACHBOOK_REDIS_CA: 'ca.pem' }, /^.*ENOENT.*ca\.pem'\n$/],
    ['check', { REACHBOOK_CONFIG: '.' }, /^.*EISDIR[^`]*\n$/],
  ]) {
    const { code, stderr } = await reachbook([command], { cwd, env });
    expect([code, stderr.replace(/^.*"level":"warn".*\n/gm, '')]).toEqual([
      1,
      expect.stringMatching(cause),
    ]);
  }
});
