import type { Socket } from 'node:net';
import { AbstractConnector } from 'ioredis';

const sockets = new WeakMap<object, Socket>();

/** The connector is the one thing that BullMQ's copies and a cluster's nodes all have in common. */
export function prepareEverySocket(): void {
  Object.defineProperty(AbstractConnector.prototype, 'stream', {
    configurable: true,
    get(this: object) {
      return sockets.get(this);
    },
    set(this: object, socket: Socket) {
      // ioredis hears only a socket's first error. A TLS socket can raise a second, as when the
      // server's alert follows a failed write, and that one would end the process.
      socket.on('error', () => socket.destroy());
      gatherWrites(socket);
      sockets.set(this, socket);
    },
  });
}

/** Commands that are given together reach Redis together, and so share one `fsync`. */
function gatherWrites(socket: Socket): void {
  const write = socket.write.bind(socket);
  const uncork = () => socket.uncork();
  socket.write = (command: string | Uint8Array) => {
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(uncork);
    }
    return write(command);
  };
}
