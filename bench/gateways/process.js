import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';

export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** `programs` gives the Debian package of each. */
export function requirePrograms(programs) {
  for (const [name, debian] of Object.entries(programs)) {
    if (findProgram(name)) continue;
    console.error(
      `${name} is missing. Run sudo apt-get install ${debian}, or pass --only reachbook.`,
    );
    process.exit(1);
  }
}

/** Starts a program, and gives the function that stops it. */
export async function launch(command, args, options, signal = 'SIGTERM') {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'inherit'], ...options });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  return async () => {
    child.kill(signal);
    await exited;
  };
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
