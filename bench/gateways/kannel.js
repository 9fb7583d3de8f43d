import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findProgram, freePort, launch } from './process.js';

/** With its file store, rerouting one SMSC to the other and logging only errors. */
export async function startBearerbox({ folder, window, sourcePort, sinkPort }) {
  const smsc = (id, port, extra) => `
group = smsc
smsc = smpp
smsc-id = ${id}
host = 127.0.0.1
port = ${port}
transceiver-mode = true
smsc-username = bench
smsc-password = bench
system-type = bench
max-pending-submits = ${window}
allowed-smsc-id = ${id}
${extra}
`;
  const config = `
group = core
admin-port = ${await freePort()}
admin-interface = 127.0.0.1
admin-password = ${randomUUID()}
smsbox-port = ${await freePort()}
smsbox-interface = 127.0.0.1
box-allow-ip = 127.0.0.1
box-deny-ip = *.*.*.*
store-type = file
store-location = ${join(folder, 'kannel.store')}

group = smsbox
bearerbox-host = 127.0.0.1
${smsc('source', sourcePort, 'reroute-smsc-id = sink')}${smsc('sink', sinkPort, '')}`;
  await writeFile(join(folder, 'kannel.conf'), config);
  await writeFile(join(folder, 'kannel.store'), '');
  // Its orderly shutdown takes many seconds, and its store is thrown away.
  return {
    stop: await launch(
      findProgram('bearerbox'),
      ['-v', '3', 'kannel.conf'],
      { cwd: folder },
      'SIGKILL',
    ),
  };
}
