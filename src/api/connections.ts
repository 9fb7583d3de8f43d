import type { Socket } from 'node:net';
import { sendProblem } from './problems.ts';
import type { App } from './services.ts';

/** So many connections past the limit are told why. Any further one is closed at once. */
const MOST_REFUSED = 100;

/** The system takes a smaller response whole, whether or not the client reads. */
const SMALL_RESPONSE = 16 * 1024;

/** A client that stops reading would hold its connection, and the rest of its response, for ever. */
export function dropStalledReaders(app: App, patienceMs: number): void {
  app.addHook('onSend', ({ raw: { socket } }, reply, payload, done) => {
    const isSmall = !payload || (typeof payload === 'string' && payload.length < SMALL_RESPONSE);
    // With nothing waiting to be sent, it is the gateway that is slow.
    if (!isSmall)
      reply.raw.setTimeout(patienceMs, () => socket.writableLength > 0 && socket.destroy());
    done(null, payload);
  });
}

export function limitConnections(app: App, most: number): void {
  const admitted = new Set<Socket>();
  const refused = new WeakSet<Socket>();
  app.server.maxConnections = most + MOST_REFUSED;
  app.server.on('connection', (socket) => {
    if (admitted.size >= most) refused.add(socket);
    else admitted.add(socket.once('close', () => admitted.delete(socket)));
  });
  app.addHook('onRequest', ({ raw }, reply, done) => {
    if (!refused.has(raw.socket)) {
      done();
      return;
    }
    const detail = `The gateway has its ${most} connections; try again later`;
    sendProblem(reply.header('connection', 'close'), { status: 503, code: 'unavailable', detail });
  });
}
