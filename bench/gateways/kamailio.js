import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { findProgram, launch } from './process.js';

const MODULES = ['tm', 'sl', 'pv', 'maxfwd', 'textops', 'usrloc', 'registrar'];

/** A registrar and stateful relay, with a worker for each core, that logs only errors. */
export async function startKamailio({ folder, port }) {
  const config = `#!KAMAILIO
debug=-1
children=${availableParallelism()}
disable_tcp=yes
auto_aliases=no
listen=udp:127.0.0.1:${port}
${MODULES.map((name) => `loadmodule "${name}.so"`).join('\n')}
request_route {
  if (!mf_process_maxfwd_header("70")) {
    sl_send_reply("483", "Too Many Hops");
    exit;
  }
  if (is_method("REGISTER")) {
    save("location");
    exit;
  }
  if (!lookup("location")) {
    sl_send_reply("404", "Not Found");
    exit;
  }
  if (!t_relay()) sl_reply_error();
}
`;
  await writeFile(join(folder, 'kamailio.cfg'), config);
  // It keeps each transaction for 5 s, which its default of 64 MB is too small for.
  const args = ['-DD', '-E', '-m', '1024', '-f', 'kamailio.cfg', '-Y', folder, '-w', folder];
  return { stop: await launch(findProgram('kamailio'), args, { cwd: folder }) };
}
