// A SIP phone on TCP that registers, sends messages and takes them.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';

const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');

export async function connectPhone({ port, domain, user, password, arrived }) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  const [address, place] = [`sip:${user}@${domain}`, `127.0.0.1:${socket.localPort}`];
  const waiting = new Map();
  const write = (lines, body = '') =>
    socket.write([...lines, `Content-Length: ${body.length}`, '', body].join('\r\n'));

  let unread = '';
  socket.on('data', (chunk) => {
    unread += chunk;
    for (let end; (end = unread.indexOf('\r\n\r\n')) !== -1;) {
      const head = unread.slice(0, end);
      const size = end + 4 + Number(/^Content-Length: (\d+)/im.exec(head)[1]);
      if (size > unread.length) return;
      take(head, unread.slice(end + 4, size));
      unread = unread.slice(size);
    }
  });

  function take(head, body) {
    if (head.startsWith('SIP/')) return waiting.get(/^Call-ID: (\S+)/im.exec(head)[1])?.(head);
    arrived(body);
    write(['SIP/2.0 200 OK', ...head.match(/^(Via|From|To|Call-ID|CSeq):.*/gim)]);
  }

  async function exchange(method, uri, lines, body) {
    const id = randomUUID();
    const via = `Via: SIP/2.0/TCP ${place};branch=z9hG4bK${id}`;
    const dialog = [`From: <${address}>;tag=1`, `Call-ID: ${id}`, `CSeq: 1 ${method}`];
    write([`${method} ${uri} SIP/2.0`, via, 'Max-Forwards: 70', ...dialog, ...lines], body);
    return new Promise((resolve) => waiting.set(id, resolve)).finally(() => waiting.delete(id));
  }

  async function ask(method, uri, lines, body) {
    let head = await exchange(method, uri, lines, body);
    const nonce = /nonce="(\w+)"/.exec(head)?.[1];
    if (nonce) {
      const secret = md5(user, domain, password);
      const response = md5(secret, nonce, '00000001', 'c', 'auth', md5(method, uri));
      const name = method === 'REGISTER' ? 'Authorization' : 'Proxy-Authorization';
      const login = `${name}: Digest username="${user}", realm="${domain}", nonce="${nonce}", uri="${uri}", qop=auth, nc=00000001, cnonce="c", response="${response}"`;
      head = await exchange(method, uri, [...lines, login], body);
    }
    if (!head.startsWith('SIP/2.0 2')) throw new Error(head);
  }

  const instance = '+sip.instance="<urn:uuid:00000000-0000-4000-8000-000000000001>"';
  const contact = `Contact: <sip:${user}@${place};transport=tcp>;${instance};reg-id=1`;
  await ask('REGISTER', `sip:${domain}`, [`To: <${address}>`, contact, 'Supported: outbound']);
  return {
    send: (to, text) => ask('MESSAGE', to, [`To: <${to}>`, 'Content-Type: text/plain'], text),
    close: () => socket.end(),
  };
}
