import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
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

/** Starts a program, and gives the function that stops it, which has its `pid`. */
export async function launch(command, args, options, signal = 'SIGTERM') {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'inherit'], ...options });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill(signal);
    await exited;
  };
  return Object.assign(stop, { pid: child.pid });
}

/** The most that a process has had resident. Only Linux tells. */
export function peakMegabytesOf(pid) {
  const status = `/proc/${pid}/status`;
  return existsSync(status)
    ? /^VmHWM:\s*(\d+)/m.exec(readFileSync(status, 'utf8'))?.[1] / 1024
    : NaN;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
