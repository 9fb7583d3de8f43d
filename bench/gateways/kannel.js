import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram, freePort, launch } from './process.js';

/** Rerouting one SMSC to the other. */
export async function startBearerbox({ folder, defer, window, sourcePort, sinkPort }) {
  await configure(folder, await freePort(), [
    { group: 'smsbox', 'bearerbox-host': '127.0.0.1' },
    {
      ...smsc('source', sourcePort, window),
      'allowed-smsc-id': 'source',
      'reroute-smsc-id': 'sink',
    },
    { ...smsc('sink', sinkPort, window), 'allowed-smsc-id': 'sink' },
  ]);
  defer(await start('bearerbox', folder));
}

/** bearerbox with one SMSC, and smsbox with one user. Gives the port of `sendsms`. */
export async function startSendsms({ folder, defer, window, sinkPort, username, password }) {
  const [boxPort, port] = [await freePort(), await freePort()];
  await configure(folder, boxPort, [
    smsc('sink', sinkPort, window),
    {
      group: 'smsbox',
      'bearerbox-host': '127.0.0.1',
      'sendsms-port': port,
      'sendsms-interface': '127.0.0.1',
    },
    { group: 'sendsms-user', username, password },
  ]);
  defer(await start('bearerbox', folder));
  // smsbox gives up at once if bearerbox is not there.
  await untilListening(boxPort);
  defer(await start('smsbox', folder));
  await untilListening(port);
  return port;
}

function smsc(id, port, window) {
  return {
    group: 'smsc',
    smsc: 'smpp',
    'smsc-id': id,
    host: '127.0.0.1',
    port,
    'transceiver-mode': true,
    'smsc-username': 'bench',
    'smsc-password': 'bench',
    'system-type': 'bench',
    'max-pending-submits': window,
  };
}

/** With the file store. */
async function configure(folder, boxPort, groups) {
  const core = {
    group: 'core',
    'admin-port': await freePort(),
    'admin-interface': '127.0.0.1',
    'admin-password': randomUUID(),
    'smsbox-port': boxPort,
    'smsbox-interface': '127.0.0.1',
    'box-allow-ip': '127.0.0.1',
    'box-deny-ip': '*.*.*.*',
    'store-type': 'file',
    'store-location': join(folder, 'kannel.store'),
  };
  const lines = (group) => Object.entries(group).map(([name, value]) => `${name} = ${value}\n`);
  const config = [core, ...groups].map((group) => lines(group).join('')).join('\n');
  await writeFile(join(folder, 'kannel.conf'), config);
  await writeFile(join(folder, 'kannel.store'), '');
}

/** It logs only errors. Its orderly shutdown takes many seconds, and its store is thrown away. */
function start(box, folder) {
  return launch(findProgram(box), ['-v', '3', 'kannel.conf'], { cwd: folder }, 'SIGKILL');
}

async function untilListening(port) {
  for (let tries = 0; ; tries++) {
    const socket = connect(port, '127.0.0.1');
    try {
      await once(socket, 'connect');
      return;
    } catch (error) {
      if (tries === 100) throw error;
      await sleep(100);
    } finally {
      socket.destroy();
    }
  }
}
