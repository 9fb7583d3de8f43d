import { GuardedFetcher } from '../../src/webhooks/fetcher.ts';
import { isPublic } from '../../src/webhooks/public-addresses.ts';
import { afterTest } from '../support/cleanup.ts';
import { appWorld, hang, listen } from './application.ts';

/** A fetcher that may reach 127.0.0.1, and a server on 127.0.0.2 that it must never reach. */
async function guarded({ names = {}, timeout = 20_000 } = {}) {
  const reached = [];
  const forbidden = await listen(
    (request, response) => response.end(String(reached.push(request.url))),
    '127.0.0.2',
  );
  const resolve = async (host) => names[host]();
  const fetcher = new GuardedFetcher({ allowedNetworks: ['127.0.0.1/32'], timeout }, resolve);
  afterTest(() => fetcher.close());
  const get = (url, more) => fetcher.fetch({ method: 'GET', url, limit: 1000, ...more });
  return { fetcher, get, forbidden, reached };
}

const FORBIDDEN = { code: 'forbidden_url' };
const redirect = (location) => (_, response) => response.writeHead(302, { location }).end();

test('only global addresses are public', () => {
  const special = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.31.255.255 192.168.0.1
    198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 fc00::1
    fe80::1 fe80::1%eth0 ff02::1 2001::1 2001:db8::1 2002:a00:1:: nonsense`;
  expect(special.split(/\s+/).filter(isPublic)).toEqual([]);
  const global = ['1.2.3.4', '100.128.0.1', '172.32.0.1', '223.255.255.1', '2a00::1'];
  expect(global.filter(isPublic)).toEqual(global);
});

test('a private address is refused in every spelling, by name and after a redirect', async () => {
  const names = { 'inner.test': () => ['127.0.0.2'], 'mapped.test': () => ['::ffff:127.0.0.2'] };
  const { fetcher, get, forbidden, reached } = await guarded({ names });
  const spellings = `127.0.0.2 127.2 2130706434 0x7f000002 0177.0.0.2 127.0.0.2. %31%32%37.0.0.2
    １２７.０.０.２ [::ffff:127.0.0.2] [::ffff:7f00:2] 127.0.0.1@127.0.0.2 inner.test mapped.test`;
  for (const host of spellings.split(/\s+/)) {
    const url = `http://${host}:${forbidden.port}/`;
    await expect(fetcher.check(url)).rejects.toMatchObject(FORBIDDEN);
    await expect(get(url)).rejects.toMatchObject(FORBIDDEN);
    await expect(get(url.replace('http', 'https'))).rejects.toMatchObject(FORBIDDEN);
    const outer = await listen(redirect(url.replace(/[^ -~]+/g, encodeURIComponent)));
    await expect(get(outer.url)).rejects.toMatchObject(FORBIDDEN);
  }
  expect(reached).toEqual([]);
});

test('a name that changes after its check is refused, and of two addresses the allowed one is used', async () => {
  const answers = [['127.0.0.1'], ['127.0.0.2']];
  const names = {
    'turns.test': () => answers.shift(),
    'both.test': () => ['127.0.0.2', '127.0.0.1'],
  };
  const { fetcher, get, forbidden, reached } = await guarded({ names });
  await fetcher.check(`http://turns.test:${forbidden.port}`);
  await expect(get(`http://turns.test:${forbidden.port}`)).rejects.toMatchObject(FORBIDDEN);
  const { port } = await listen((_, response) => response.end('allowed'));
  expect(String((await get(`http://both.test:${port}`)).body)).toBe('allowed');
  expect(reached).toEqual([]);
});

test('a subscription to a private address is refused', async () => {
  const [{ gateway }, { forbidden }] = [await appWorld(), await guarded()];
  const { body } = await gateway.request('POST', '/v1/subscriptions', { url: forbidden.url });
  expect(body).toMatchObject({ ...FORBIDDEN, detail: expect.stringMatching(/allowedNetworks/) });
});

test('a GET follows a few redirects, and takes its headers to no other server', async () => {
  const { fetcher, get } = await guarded();
  const last = await listen(({ headers }, response) =>
    response.writeHead(200, { 'content-type': 'Text/Plain; a=b' }).end(headers.signature ?? 'none'),
  );
  const first = await listen(redirect(last.url));
  expect(String((await get(first.url, { headers: { signature: 's' } })).body)).toBe('none');
  expect((await get(first.url, { method: 'POST' })).status).toBe(302);
  expect(await fetcher.download([`${first.url}/my%20file.txt?a=b`])).toEqual([
    { content: Buffer.from('none'), contentType: 'text/plain', filename: 'my file.txt' },
  ]);
  await expect(get((await listen(redirect('/again'))).url)).rejects.toThrow(/more than 3 times/);
  const other = await listen(redirect(`ftp://u:hunter2@127.0.0.1:${last.port}/?hunter3`));
  await expect(get(other.url)).rejects.toThrow(/^(?!.*hunter).* is not an http/);
});

test('a body is cut off at its limit, declared or not', async () => {
  const { get } = await guarded();
  const declared = await listen((_, response) =>
    response.writeHead(200, { 'content-length': 1001 }).flushHeaders(),
  );
  const endless = await listen((_, response) => response.write(Buffer.alloc(1001)));
  for (const { url } of [declared, endless])
    await expect(get(url)).rejects.toMatchObject({ code: 'too_large' });
  const fitting = await listen((_, response) => response.end(Buffer.alloc(1000)));
  expect((await get(fitting.url)).body).toHaveLength(1000);
});

test('the time limit covers the name, the answer and the body', async () => {
  const { get } = await guarded({ timeout: 200, names: { 'slow.test': hang } });
  const [silent, dripping] = [
    await listen(hang),
    await listen((_, response) => response.write('.')),
  ];
  for (const url of [`http://slow.test:${silent.port}`, silent.url, dripping.url])
    await expect(get(url)).rejects.toThrow(/No answer within 200 ms/);
});
