/** Real Redis servers on free loopback ports. `defer` is given what stops each. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { findRedis } from '../../src/store/redis-binary.ts';
import { eventually } from './eventually.ts';
import { freePort } from './ports.ts';

const DURABLE = ['--appendonly', 'yes', '--appendfsync', 'always'];
const QUICK_SYNC = ['--repl-diskless-sync-delay', '0'];
const PATIENCE_MS = 30_000;

/** With `certificate` it speaks only TLS, and wants that same certificate from its clients. */
export async function startServer(defer, { settings = [], sentinel, certificate, password } = {}) {
  const { path, libraryPath } = await findRedis(console.error);
  const [folder, port] = [mkdtempSync(join(tmpdir(), 'reachbook-test-')), await freePort()];
  const client = new Redis(port, '127.0.0.1', {
    retryStrategy: () => 20,
    maxRetriesPerRequest: null,
    tls: certificate && { ...certificate.pem, ca: certificate.pem.cert },
    password,
  }).on('error', () => undefined);
  if (sentinel) writeFileSync(join(folder, 'sentinel.conf'), sentinel.join('\n'));
  const args = [
    ...(sentinel ? ['sentinel.conf', '--sentinel'] : DURABLE),
    ...['--bind', '127.0.0.1'],
    ...(certificate ? tlsSettings(port, certificate.files) : ['--port', port]),
    ...(password ? ['--requirepass', password] : []),
    ...settings,
  ];
  let child;
  const server = {
    url: `${schemeOf(certificate)}://127.0.0.1:${port}`,
    port,
    client,
    signal: (name) => child.kill(name),
    async start() {
      const env = { LD_LIBRARY_PATH: libraryPath };
      child = spawn(path, args, { cwd: folder, env, stdio: 'ignore' });
      await eventually(() => client.ping());
    },
    async kill() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
  };
  defer(async () => {
    client.disconnect();
    await server.kill();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });
  await server.start();
  return server;
}

/** A master with its replicas, and three Sentinels that know it as `main`. */
export async function startSentinels(defer, options = {}) {
  const { replicas = 1, settings = [], certificate, sentinelPassword, downAfter = 1000 } = options;
  const start = (...more) =>
    startServer(defer, { certificate, settings: [...QUICK_SYNC, ...settings, ...more] });
  const first = await start();
  const others = await times(replicas, () => start('--replicaof', '127.0.0.1', first.port));
  await Promise.all(others.map(inStep));
  const sentinel = [
    `sentinel monitor main 127.0.0.1 ${first.port} 2`,
    `sentinel down-after-milliseconds main ${downAfter}`,
    'sentinel failover-timeout main 3000',
  ];
  const sentinels = await times(3, () =>
    startServer(defer, { sentinel, certificate, password: sentinelPassword }),
  );
  const knowsAll = async ({ client }) =>
    (await client.info('sentinel')).includes(`slaves=${replicas},sentinels=3`);
  await Promise.all(sentinels.map((each) => eventually(() => knowsAll(each), PATIENCE_MS)));
  const servers = [first, ...others];
  return {
    url: `${schemeOf(certificate)}+sentinel://${hostsOf(sentinels)}/main`,
    servers,
    sentinels,
    async master() {
      const [, port] = await sentinels[0].client.call(
        'sentinel',
        'get-master-addr-by-name',
        'main',
      );
      return servers.find((server) => server.port === Number(port));
    },
  };
}

/** Three masters, each with `replicas` replicas. */
export async function startCluster(defer, options = {}) {
  const {
    replicas = 0,
    settings = [],
    certificate,
    nodeTimeout = replicas ? 2000 : 15_000,
  } = options;
  const servers = await times(3 * (1 + replicas), async () => {
    const bus = await freePort();
    const own = ['--cluster-enabled', 'yes', '--cluster-port', bus];
    const all = [...own, '--cluster-node-timeout', nodeTimeout, ...QUICK_SYNC, ...settings];
    return { ...(await startServer(defer, { certificate, settings: all })), bus };
  });
  for (const [i, { client }] of servers.entries()) {
    await client.cluster('SET-CONFIG-EPOCH', i + 1);
    if (i < 3) await client.cluster('ADDSLOTSRANGE', i * 5462, Math.min(i * 5462 + 5461, 16_383));
    for (const { port, bus } of servers.slice(0, i))
      await client.cluster('MEET', '127.0.0.1', port, bus);
  }
  for (const [i, { client }] of servers.slice(3).entries()) {
    const id = await servers[i % 3].client.cluster('MYID');
    await eventually(() => client.cluster('REPLICATE', id), PATIENCE_MS);
  }
  await Promise.all(servers.slice(3).map(inStep));
  const isReady = async ({ client }) =>
    (await client.cluster('INFO')).includes('cluster_state:ok') &&
    (await client.cluster('NODES')).split('slave').length === 3 * replicas + 1;
  await Promise.all(servers.map((each) => eventually(() => isReady(each), PATIENCE_MS)));
  return {
    url: `${schemeOf(certificate)}+cluster://${hostsOf(servers.slice(0, 3))}`,
    servers,
    /** `asked` must be running. */
    async masterOf(key, asked = servers.find(({ client }) => client.status === 'ready')) {
      const slot = await asked.client.cluster('KEYSLOT', key);
      const ranges = await asked.client.cluster('SLOTS');
      const [, , [, port]] = ranges.find(([from, to]) => from <= slot && slot <= to);
      return servers.find((server) => server.port === port);
    },
  };
}

function tlsSettings(port, { cert, key }) {
  return [
    ...['--port', 0, '--tls-port', port, '--tls-replication', 'yes', '--tls-cluster', 'yes'],
    ...['--tls-cert-file', cert, '--tls-key-file', key, '--tls-ca-cert-file', cert],
  ];
}

function inStep({ client }) {
  const isUp = async () => (await client.info('replication')).includes('master_link_status:up');
  return eventually(isUp, PATIENCE_MS);
}

const schemeOf = (certificate) => (certificate ? 'rediss' : 'redis');
const hostsOf = (servers) => servers.map(({ port }) => `127.0.0.1:${port}`).join(',');
const times = (length, make) => Promise.all(Array.from({ length }, make));
