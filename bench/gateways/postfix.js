import { execFile } from 'node:child_process';
import { chmod, mkdir, mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { findProgram } from './process.js';

/** Name, type, private, wake-up, process limit and program. None runs in a chroot. */
const SERVICES = [
  ['cleanup', 'unix', 'n', '-', '0', 'cleanup'],
  ['qmgr', 'unix', 'n', '300', '1', 'qmgr'],
  ['rewrite', 'unix', '-', '-', '-', 'trivial-rewrite'],
  ...['bounce', 'defer', 'trace'].map((name) => [name, 'unix', '-', '-', '0', 'bounce']),
  ...['smtp', 'relay'].map((name) => [name, 'unix', '-', '-', '-', 'smtp']),
  ...['error', 'retry'].map((name) => [name, 'unix', '-', '-', '-', 'error']),
  ...['proxymap', 'anvil', 'scache'].map((name) => [name, 'unix', '-', '-', '1', name]),
  ['postlog', 'unix-dgram', 'n', '-', '1', 'postlogd'],
];

/** On loopback, and asking no DNS. */
const SETTINGS = {
  compatibility_level: '3.6',
  myhostname: 'postfix.example',
  mydestination: '',
  mynetworks: '127.0.0.1/32',
  inet_interfaces: '127.0.0.1',
  inet_protocols: 'ipv4',
  alias_maps: '',
  alias_database: '',
  smtpd_peername_lookup: 'no',
  smtp_dns_support_level: 'disabled',
};

function asRoot(...command) {
  const [program, ...args] = process.getuid() === 0 ? command : ['sudo', '-n', ...command];
  return promisify(execFile)(program, args);
}

/**
 * A Postfix of its own, with more `settings` for its main.cf. It needs root, or sudo without a
 * password. `defer` is given what must be undone, the last first.
 */
export async function startPostfix({ port, settings, defer }) {
  const folder = await mkdtemp(join(tmpdir(), 'reachbook-postfix-'));
  // Its queue comes to belong to other users.
  defer(() => asRoot('rm', '-rf', folder));
  await chmod(folder, 0o755);
  const [config, queue, log] = ['config', 'queue', 'log'].map((name) => join(folder, name));
  for (const path of [config, queue]) await mkdir(path);

  const main = Object.entries({
    ...SETTINGS,
    queue_directory: queue,
    data_directory: join(folder, 'data'),
    maillog_file: log,
    maillog_file_prefixes: folder,
    ...settings,
  }).map(([name, value]) => `${name} = ${value}\n`);
  const master = [[`127.0.0.1:${port}`, 'inet', 'n', '-', '-', 'smtpd'], ...SERVICES].map(
    ([name, type, isPrivate, ...rest]) => `${name} ${type} ${isPrivate} - n ${rest.join(' ')}\n`,
  );
  await writeFile(join(config, 'main.cf'), main);
  await writeFile(join(config, 'master.cf'), master);
  await asRoot('chown', '-R', 'root', config, queue);

  const postfix = (action) => asRoot(findProgram('postfix'), '-c', config, action);
  await postfix('start').catch(async (cause) => {
    const said = await readFile(log, 'utf8').catch(() => cause.message);
    throw new Error(`Postfix did not start: ${said}`, { cause });
  });
  defer(() => postfix('stop'));
}
