import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { launch } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { freePort } from '../support/ports.ts';

function start(name, cwd) {
  const program = [...process.env.PATH.split(delimiter), '/usr/sbin']
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
  if (!program) throw new Error(`${name} is not installed; .ci/run names its package`);
  const running = launch(program, ['-v', '1', 'kannel.conf'], { cwd });
  // Its orderly shutdown takes many seconds, and it has nothing to save.
  afterTest(() => running.stop('SIGKILL'));
  return running;
}

function untilUp(box, isUp) {
  return eventually(isUp).catch((cause) => {
    throw new Error(`Kannel has not come up:\n${box.stderr}`, { cause });
  });
}

/** The application behind Kannel. It keeps the path and query of each call. */
export async function startApplication() {
  const calls = [];
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const body = Buffer.concat(await request.toArray());
    calls.push({ path: pathname, ...Object.fromEntries(searchParams), body });
    response.setHeader('content-type', 'text/plain').end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  return { calls, url: `http://127.0.0.1:${server.address().port}` };
}

/** bearerbox and smsbox, bound to an SMPP server as `shop`. `binds` has Kannel's settings for each bind. */
export async function startKannel(binds) {
  const { calls, url } = await startApplication();
  const [adminPort, boxPort, sendPort] = [await freePort(), await freePort(), await freePort()];
  const password = randomUUID();
  const groups = [
    {
      group: 'core',
      'admin-port': adminPort,
      'admin-interface': '127.0.0.1',
      'admin-password': password,
      'smsbox-port': boxPort,
      'smsbox-interface': '127.0.0.1',
      'dlr-storage': 'internal',
    },
    ...binds.map((bind) => ({
      group: 'smsc',
      smsc: 'smpp',
      'smsc-id': 'reachbook',
      host: '127.0.0.1',
      'smsc-username': 'shop',
      'smsc-password': 'secret',
      'system-type': 'test',
      ...bind,
    })),
    {
      group: 'smsbox',
      'bearerbox-host': '127.0.0.1',
      'sendsms-port': sendPort,
      'sendsms-interface': '127.0.0.1',
    },
    { group: 'sendsms-user', username: 'app', password, concatenation: true, 'max-messages': 10 },
    {
      group: 'sms-service',
      keyword: 'default',
      'catch-all': true,
      'post-url': `"${url}/inbound?from=%p&to=%P"`,
      'max-messages': 0,
    },
  ];
  const lines = (group) => Object.entries(group).map(([name, value]) => `${name} = ${value}\n`);
  const folder = temporaryFolder();
  writeFileSync(
    join(folder, 'kannel.conf'),
    groups.map((group) => lines(group).join('')).join('\n'),
  );

  const status = async () =>
    (await fetch(`http://127.0.0.1:${adminPort}/status.txt?password=${password}`)).text();
  const bearerbox = start('bearerbox', folder);
  await untilUp(
    bearerbox,
    async () => (await status()).match(/\(online/g)?.length === binds.length,
  );
  await untilUp(start('smsbox', folder), async () => /smsbox:.*on-line/.test(await status()));

  /** Sends through `/cgi-bin/sendsms`, asking for final receipts, and gives Kannel's answer. */
  const send = async (fields) => {
    const receipts = { 'dlr-mask': 3, 'dlr-url': `${url}/receipt?type=%d&id=%F` };
    const query = new URLSearchParams({ username: 'app', password, ...receipts, ...fields });
    const response = await eventually(() =>
      fetch(`http://127.0.0.1:${sendPort}/cgi-bin/sendsms?${query}`),
    );
    return response.text();
  };
  const call = (path, count = 1) =>
    eventually(() => calls.filter((each) => each.path === path)[count - 1]);
  return { send, call, bearerbox, password, sendPort };
}
