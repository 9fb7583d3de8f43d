// An HTTP client on raw sockets, so that the load takes as little as it can of the CPU that it
// shares. It reads only answers that give their length.
import { connect } from 'node:net';

/**
 * Sends `GET pathOf(n)` for each n below `count`, over `connections` kept-alive connections with one
 * request in flight on each. Rejects unless every answer has the status `expected`.
 */
export function getAll({ port, connections, count, pathOf, expected }) {
  let asked = 0;
  const next = () =>
    asked < count ? `GET ${pathOf(asked++)} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n` : undefined;
  return Promise.all(Array.from({ length: connections }, () => converse(port, next, expected)));
}

function converse(port, next, expected) {
  return new Promise((resolve, reject) => {
    let unread = '';
    const ask = () => {
      const request = next();
      if (request) socket.write(request, 'latin1');
      else {
        resolve();
        socket.end();
      }
    };
    const read = (length, buffer) => {
      unread += buffer.toString('latin1', 0, length);
      if (!isWhole(unread)) return;
      if (!unread.startsWith(`HTTP/1.1 ${expected} `)) socket.destroy(new Error(unread));
      else ask();
      unread = '';
    };
    const onread = { buffer: Buffer.allocUnsafe(4096), callback: read };
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread }, ask);
    socket.on('error', reject);
    socket.on('close', () => reject(new Error('The server closed a connection')));
  });
}

function isWhole(answer) {
  const blankLine = answer.indexOf('\r\n\r\n');
  const length = Number(/^content-length: *(\d+)/im.exec(answer)?.[1]);
  return blankLine !== -1 && answer.length >= blankLine + 4 + length;
}
