import { adapters } from '../../src/adapters.ts';
import { readEnvironment } from '../../src/config/environment.ts';
import { parseConfig } from '../../src/config/load.ts';
import { startGateway } from '../../src/gateway.ts';
import { afterTest, temporaryFolder } from './cleanup.ts';
import { Client, KEY } from './client.ts';
import { Mailbox } from './mailbox.ts';
import { freePort } from './ports.ts';
import { anyRedis, isOnCluster } from './redis.ts';
import { Smsc } from './smsc.ts';

export const DOMAIN = 'gw.example.com';
export const POOL = ['13035550100', '13035550101'];
export const WORK_PHONE = '12025550123';
export const HOME_PHONE = '12025550124';

export const JOHN = {
  name: 'John Smith',
  handle: 'john',
  devices: [
    { identity: `+${WORK_PHONE}`, nickname: 'Work phone', instance: '00440000-000001' },
    { identity: `+${HOME_PHONE}`, nickname: 'Home phone' },
    { identity: 'john@example.com', nickname: 'Tablet' },
  ],
};

/** Every listener on a free port. */
export const FREE_PORTS = Object.fromEntries(
  [
    'http',
    ...adapters.flatMap(({ listeners }) =>
      listeners.flatMap(({ protocol, defaultPort }) => (defaultPort ? protocol : [])),
    ),
  ].map((protocol) => [`REACHBOOK_${protocol.toUpperCase()}_PORT`, '0']),
);

export function settingsFor(links, settings = {}) {
  const routes = [
    { channel: 'sms', via: ['carrier'] },
    { channel: 'email', via: ['relay'] },
  ];
  return {
    domain: DOMAIN,
    region: 'US',
    numbers: POOL.map((number) => `+${number}`),
    links,
    routes: routes.filter(({ via }) => via[0] in links),
    ...settings,
  };
}

/** By data directory, so that a gateway that is started again finds its data. */
const clusters = new Map();

async function clusterFor(dataDirectory) {
  if (!clusters.has(dataDirectory)) clusters.set(dataDirectory, (await anyRedis()).url);
  return { REDIS_URL: clusters.get(dataDirectory) };
}

/** A real gateway in this process, on a Redis of its own. */
export async function runGateway(settings, variables = {}) {
  const dataDirectory = variables.REACHBOOK_DATA_DIR ?? temporaryFolder();
  const logs = [];
  const logger = (category) => {
    const at = (level) => (fields, message) => logs.push({ category, level, message, ...fields });
    return { debug: () => undefined, info: at('info'), warn: at('warn'), error: at('error') };
  };
  const { ports, stop } = await startGateway({
    config: parseConfig('test', JSON.stringify(settings), {}, adapters),
    environment: readEnvironment({
      ...FREE_PORTS,
      // Tests start a gateway again on these.
      REACHBOOK_HTTP_PORT: String(await freePort()),
      REACHBOOK_SIP_PORT: String(await freePort()),
      ...(isOnCluster && !variables.REDIS_URL && (await clusterFor(dataDirectory))),
      ...variables,
      REACHBOOK_DATA_DIR: dataDirectory,
    }),
    apiKey: KEY,
    logger,
  });
  afterTest(stop);
  return Object.assign(new Client(Object.fromEntries(ports)), { stop, logs, dataDirectory });
}

/** A gateway with John in its book, linked to an SMSC and a mail relay. Loopback is trusted. */
export async function world({ carrier = {}, relay = {}, links = {}, variables, ...rest } = {}) {
  const [smsc, mailbox] = await Promise.all([Smsc.start(), Mailbox.start()]);
  const all = { carrier: smsc.link(carrier), relay: mailbox.link(relay), ...links };
  const settings = settingsFor(all, { trustedNetworks: ['127.0.0.1/32'], ...rest });
  const gateway = await runGateway(settings, variables);
  const john = await gateway.api('POST', '/v1/contacts', JOHN);
  await gateway.linkIs('carrier', true);
  return { gateway, smsc, mailbox, john, settings };
}
