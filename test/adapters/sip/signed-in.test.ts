/** SIP over a WebSocket on the gateway's HTTP port. */
import { once } from 'node:events';
import { request } from 'node:http';
import { WebSocket } from 'ws';
import { afterTest } from '../../support/cleanup.ts';
import { KEY } from '../../support/client.ts';
import { DOMAIN, world } from '../../support/gateway.ts';

const ANN = `sip:ann@${DOMAIN}`;

async function signIn(gateway, name, scopes = ['send']) {
  await gateway.api('POST', '/v1/accounts', {
    name,
    password: 'secret',
    scopes,
    identities: [ANN],
  });
  const { headers, body } = await gateway.request('POST', '/v1/session', {
    name,
    password: 'secret',
  });
  const cookie = headers.get('set-cookie').split(';')[0];
  return { cookie, origin: gateway.url, 'x-csrf-token': body.csrf };
}

async function connect(gateway, headers, path = '/v1/sip') {
  const socket = new WebSocket(gateway.url.replace('http', 'ws') + path, 'sip', { headers });
  await once(socket, 'open');
  afterTest(() => socket.terminate());
  return socket;
}

let sequence = 0;

/** Gives the status of the answer, or `closed`. */
function ask(socket, method, from) {
  const lines = [
    `${method} ${method === 'REGISTER' ? `sip:${DOMAIN}` : `sip:john+work-phone@${DOMAIN}`} SIP/2.0`,
    `Via: SIP/2.0/WS a.invalid;branch=z9hG4bK${++sequence}`,
    ...[`From: <${from}>;tag=1`, `To: <${from}>`, `Call-ID: ${sequence}`, `CSeq: 1 ${method}`],
    ...['Contact: <sip:a@a.invalid;transport=ws>', 'Content-Type: text/plain', 'Content-Length: 2'],
  ];
  socket.send(`${lines.join('\r\n')}\r\n\r\nHi`);
  return new Promise((resolve) => {
    socket.once('message', (answer) => resolve(Number(String(answer).split(' ')[1])));
    socket.once('close', () => resolve('closed'));
  });
}

test('only a page of the gateway or a program connects, and only with the scope send', async () => {
  const { gateway } = await world();
  const { cookie, origin } = await signIn(gateway, 'ann');
  const refusals = [
    [{ origin }, 401],
    [{ cookie }, 403],
    [{ cookie, origin: 'null' }, 403],
    [{ cookie, origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-origin' }, 403],
    [await signIn(gateway, 'watcher', ['metrics']), 403],
  ];
  for (const [headers, status] of refusals)
    await expect(connect(gateway, headers)).rejects.toThrow(`response: ${status}`);
  await expect(connect(gateway, { cookie, origin }, '/v1/none')).rejects.toThrow('response: 404');
  expect((await gateway.request('GET', '/v1/sip')).body.detail).toMatch(/only a WebSocket/);
  const program = await connect(gateway, { authorization: `Bearer ${KEY}` });
  expect(await ask(program, 'REGISTER', ANN)).toBe(200);
});

test("each request has the account's rights, and the connection ends with the session", async () => {
  const { gateway } = await world();
  const headers = await signIn(gateway, 'ann');
  const [socket, idle] = [await connect(gateway, headers), await connect(gateway, headers)];
  for (const [method, status] of [
    ['REGISTER', 200],
    ['MESSAGE', 202],
  ]) {
    expect(await ask(socket, method, ANN)).toBe(status);
    expect(await ask(socket, method, `sip:bob@${DOMAIN}`)).toBe(403);
  }
  const closed = once(idle, 'close');
  await gateway.api('DELETE', '/v1/session', undefined, headers);
  expect(await ask(socket, 'MESSAGE', ANN)).toBe('closed');
  await closed;
});

test('an account that loses an identity loses the connection that may have registered it', async () => {
  const { gateway } = await world();
  const socket = await connect(gateway, await signIn(gateway, 'ann'));
  await gateway.api('PATCH', '/v1/accounts/ann', { identities: [] });
  expect(await ask(socket, 'REGISTER', ANN)).toBe('closed');
});

test('a request that offers another upgrade is served with its body', async () => {
  const { gateway } = await world();
  const headers = {
    authorization: `Bearer ${KEY}`,
    'content-type': 'application/json',
    connection: 'Upgrade',
    upgrade: 'h2c',
  };
  const posting = request(`${gateway.url}/v1/messages`, { method: 'POST', headers, agent: false });
  const [response] = await once(posting.end('{"to":"@john","text":"Hi"}'), 'response');
  expect(response.resume().statusCode).toBe(202);
});
