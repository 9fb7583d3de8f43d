import type { Socket } from 'node:net';
import { AbstractConnector } from 'ioredis';

const sockets = new WeakMap<object, Socket>();

/**
 * ioredis hears only the first error of a socket, and then connects anew. A TLS socket can raise a
 * second, as when the server's alert follows a failed write, and that one would end the process.
 * The connector is the one thing that BullMQ's copies and a cluster's nodes all have in common.
 */
export function ignoreLaterSocketErrors(): void {
  Object.defineProperty(AbstractConnector.prototype, 'stream', {
    configurable: true,
    get(this: object) {
      return sockets.get(this);
    },
    set(this: object, socket: Socket) {
      sockets.set(
        this,
        socket.on('error', () => socket.destroy()),
      );
    },
  });
}
