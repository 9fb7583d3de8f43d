import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterTest } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { world } from '../support/gateway.ts';

export const SHOP = '13035550150';
export const ANN = '12025550999';
export const AS_SHOP = basic('shop', 'secret');
export const AS_RIVAL = basic('rival', 'secret');

/** An HTTP server on loopback that gives each request to `handle`. */
export async function listen(handle, host = '127.0.0.1') {
  const server = createServer(handle);
  await once(server.listen(0, host), 'listening');
  afterTest(() => once(server.close().closeAllConnections() ?? server, 'close'));
  const { port } = server.address();
  return { port, url: `http://${host}:${port}` };
}

/** An application's endpoint. `onCall` gives `{ status, headers, json, body }`, or never settles. */
export async function application(onCall = () => ({})) {
  const app = {
    calls: [],
    onCall,
    call: (count = 1) => eventually(() => app.calls[count - 1]),
    texts: () => app.calls.map(({ data }) => data.text),
  };
  const { url } = await listen(async (request, response) => {
    const raw = await text(request);
    const call = { ...JSON.parse(raw), raw, headers: request.headers, path: request.url };
    app.calls.push(call);
    const { status = 200, headers, json, body = JSON.stringify(json) } = await app.onCall(call);
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(body);
  });
  return Object.assign(app, { url });
}

export const hang = () => new Promise(() => undefined);

/** A gateway that may call 127.0.0.1, with the accounts `shop`, which owns SHOP, and `rival`. */
export async function appWorld({ webhooks, shop, ...settings } = {}) {
  const made = await world({
    ...settings,
    webhooks: { allowedNetworks: ['127.0.0.1/32'], backoff: '20ms', ...webhooks },
  });
  const { gateway } = made;
  await Promise.all([
    gateway.api('POST', '/v1/accounts', {
      name: 'shop',
      password: 'secret',
      identities: [`+${SHOP}`],
      ...shop,
    }),
    gateway.api('POST', '/v1/accounts', { name: 'rival', password: 'secret' }),
  ]);
  const subscribe = async (fields, headers, onCall) => {
    const app = await application(onCall);
    const body = { url: app.url, ...fields };
    const { id, secret } = await gateway.api('POST', '/v1/subscriptions', body, headers);
    return Object.assign(app, { id, secret });
  };
  return { ...made, subscribe };
}

/** The logged calls in a state, once there are `count`. */
export function logged(gateway, state, count = 1) {
  return eventually(async () => {
    const { items } = await gateway.api('GET', `/v1/webhooks?state=${state}&limit=1000`);
    return items.length >= count && items;
  });
}

/** Opens the stream, and gathers its events. */
export async function follow(gateway, headers = {}) {
  const abort = new AbortController();
  const response = await fetch(`${gateway.url}/v1/stream`, {
    headers: { authorization: `Bearer ${KEY}`, ...headers },
    signal: abort.signal,
  });
  const stream = {
    status: response.status,
    events: [],
    close: () => abort.abort(),
    find: (fits) => eventually(() => stream.events.find(fits)),
  };
  const read = async () => {
    let unread = '';
    for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
      const frames = (unread + piece).split('\n\n');
      unread = frames.pop();
      for (const frame of frames) {
        stream.lastId = /^id: (.*)/m.exec(frame)?.[1] ?? stream.lastId;
        const data = /^data: (.*)/m.exec(frame)?.[1];
        if (data) stream.events.push({ id: stream.lastId, ...JSON.parse(data) });
      }
    }
  };
  stream.ended = read().then(
    () => 'ended',
    () => 'cut',
  );
  afterTest(stream.close);
  if (response.ok) await eventually(() => stream.lastId);
  return stream;
}
