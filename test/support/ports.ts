import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

// Below the ports that the system hands out by itself, and apart from other workers'. So nobody
// takes a port before its program has started, or while that restarts.
const PER_WORKER = 1000;
const FIRST = 12_000 + (Number(process.env.JEST_WORKER_ID ?? 0) % 20) * PER_WORKER;

let last = randomInt(PER_WORKER);

/** Free for TCP and for UDP. */
export async function freePort() {
  for (let tries = 0; tries < PER_WORKER; tries++) {
    const port = FIRST + (++last % PER_WORKER);
    if (await isFree(port)) return port;
  }
  throw new Error(`The ${PER_WORKER} ports from ${FIRST} are all taken`);
}

async function isFree(port) {
  const sockets = [
    createServer().listen(port, '127.0.0.1'),
    createSocket('udp4').bind(port, '127.0.0.1'),
  ];
  const opened = await Promise.allSettled(sockets.map((socket) => once(socket, 'listening')));
  await Promise.all(sockets.map((socket) => new Promise((resolve) => socket.close(resolve))));
  return opened.every(({ status }) => status === 'fulfilled');
}
