// PDUs are written by hand, so that the load takes as little as it can of the CPU that it shares.
import { once } from 'node:events';
import { createServer } from 'node:net';

export const [SUBMIT_SM, DELIVER_SM, BIND_TRANSCEIVER, RESPONSE] = [0x04, 0x05, 0x09, 0x80000000];

export function pdu(command, sequence, body = '') {
  const frame = Buffer.allocUnsafe(16 + body.length);
  frame.writeUInt32BE(frame.length, 0);
  frame.writeUInt32BE(command >>> 0, 4);
  frame.writeUInt32BE(0, 8);
  frame.writeUInt32BE(sequence, 12);
  frame.write(body, 16, 'latin1');
  return frame;
}

/** `handle` gives the answer to a PDU, or undefined to have any request answered with plain OK. */
export async function startSmsc(handle) {
  const { promise: bound, resolve } = deferred();
  const server = createServer({ noDelay: true }, (socket) => {
    let unread = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      const out = [];
      unread = unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk;
      while (unread.length >= 16 && unread.length >= unread.readUInt32BE(0)) {
        const frame = unread.subarray(0, unread.readUInt32BE(0));
        unread = unread.subarray(frame.length);
        const [command, sequence] = [frame.readUInt32BE(4), frame.readUInt32BE(12)];
        const answer = handle(command, sequence, frame);
        if (answer) out.push(answer);
        else if (command < RESPONSE)
          out.push(
            pdu(command | RESPONSE, sequence, command === BIND_TRANSCEIVER ? 'bench\0' : ''),
          );
        if (command === BIND_TRANSCEIVER) resolve(socket);
      }
      if (out.length > 0) socket.write(Buffer.concat(out));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, bound, port: server.address().port };
}

export function deferred() {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}
