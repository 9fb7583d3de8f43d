/** The one place where the parts are wired together. */
import { join } from 'node:path';
import { Accounts } from './accounts/accounts.ts';
import { type ApiExtension, createApi } from './api/server.ts';
import type { Services } from './api/services.ts';
import { Book } from './book/book.ts';
import { Events } from './calendar/events.ts';
import { Reminders } from './calendar/reminders.ts';
import { DEFAULT_HTTP_PORT, type Environment } from './config/environment.ts';
import type { Config } from './config/schema.ts';
import { BodyBudget } from './core/body-budget.ts';
import { describeError, GatewayError, SetupError } from './core/errors.ts';
import type { ReloadView } from './core/link-view.ts';
import { hostToDial, Networks } from './core/networks.ts';
import { ROLES } from './core/node-view.ts';
import type { Listener } from './core/ports.ts';
import type { Loggers } from './logging.ts';
import { nodeIdOf } from './nodes/identity.ts';
import { Nodes } from './nodes/nodes.ts';
import { Pipeline } from './pipeline/pipeline.ts';
import { BlobDirectory } from './store/blob-directory.ts';
import { BlobShelf } from './store/blob-shelf.ts';
import { Blobs } from './store/blobs.ts';
import { claimDataDirectory } from './store/data-directory.ts';
import { RedisParcels } from './store/parcels.ts';
import { PrivateRedis } from './store/private-redis.ts';
import { Store } from './store/store.ts';
import { Switchboard } from './switchboard.ts';
import { Sync } from './sync/sync.ts';
import { Subscriptions } from './webhooks/subscriptions.ts';
import { Webhooks } from './webhooks/webhooks.ts';

export interface GatewayOptions {
  config: Config;
  environment: Environment;
  apiKey: string;
  logger: Loggers;
  /** Reads the configuration again, for a reload. */
  readConfig?: () => Config;
  /** Runs before anything listens. */
  prepare?: (services: Services) => Promise<void>;
  extendApi?: ApiExtension;
  isSandbox?: boolean;
}

export interface Gateway {
  /** By protocol. */
  ports: Map<string, number>;
  /** Rejects, and changes nothing, if the file is wrong or its changes take a restart. */
  reload: () => Promise<ReloadView>;
  /** Finishes what is under way, and leaves the rest stored for the next start. */
  stop(): Promise<void>;
}

type Defer = (undo: () => Promise<void> | void) => void;

export async function startGateway(options: GatewayOptions): Promise<Gateway> {
  const undos: Parameters<Defer>[0][] = [];
  const undoAll = async () => {
    for (const undo of undos.reverse()) await undo();
  };
  let stopping: Promise<void> | undefined;
  const stop = () => (stopping ??= undoAll());
  try {
    return { ...(await assemble(options, (undo) => undos.push(undo))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function assemble(options: GatewayOptions, defer: Defer): Promise<Omit<Gateway, 'stop'>> {
  const { config, environment, logger } = options;
  if (environment.redisUrl === undefined && environment.roles.length < ROLES.length) {
    throw new SetupError(
      'A node without all roles needs a configuration file, and REDIS_URL to name the Redis that it shares with the others',
    );
  }
  const ports = new Map<string, number>();
  const ownUrl = () =>
    `http://${hostToDial(environment.host)}:${ports.get('http') ?? environment.port('http', DEFAULT_HTTP_PORT)}`;
  const reload = () => reloadWith(options, switchboard);
  const services = {
    ...(await makeServices(options, () => config.publicUrl ?? ownUrl(), defer)),
    reload,
  };
  const { pipeline, store, webhooks, nodes } = services;
  const switchboard: Switchboard = new Switchboard(config, services, logger, await store.secret());
  const listeners = nodes.has('listeners') ? switchboard.listeners : [];
  for (const { listener } of switchboard.listeners) defer(() => listener.close?.());
  defer(() => pipeline.stop());
  defer(() => webhooks.stop());
  await webhooks.start();
  await options.prepare?.(services);
  await switchboard.startLinks();
  pipeline.start();
  await nodes.start();
  if (nodes.has('resolver')) startReminders(services, logger, defer);

  // The API comes last, so that whoever sees /readyz answer finds everything else listening.
  const api = await createApi(
    services,
    listeners.flatMap(({ listener }) => listener.routes ?? []),
    listeners.flatMap(({ listener }) => listener.upgrades ?? []),
    options.extendApi,
  );
  for (const { listener, protocol, defaultPort } of [
    ...listeners,
    { listener: api, protocol: 'http', defaultPort: DEFAULT_HTTP_PORT },
  ]) {
    defer(() => listener.stop?.());
    if (defaultPort === undefined) continue;
    for (const [name, port] of Object.entries(
      await listen(listener, protocol, defaultPort, environment),
    ))
      ports.set(name, port);
  }
  return { ports, reload };
}

function startReminders(services: Services, logger: Loggers, defer: Defer): void {
  const { store, book, accounts, pipeline } = services;
  const reminders = new Reminders({
    store,
    book,
    intake: pipeline.intake,
    accountNamed: (name) => accounts.find(name),
    log: logger('pipeline.reminders'),
  });
  reminders.start();
  defer(() => reminders.stop());
}

async function reloadWith(
  { readConfig, logger }: GatewayOptions,
  switchboard: Switchboard,
): Promise<ReloadView> {
  const log = logger('gateway');
  try {
    if (!readConfig) throw new SetupError('The sandbox has no configuration file');
    const changes = await switchboard.reload(readConfig());
    log.info(changes, 'Reloaded');
    return changes;
  } catch (error) {
    log.error(
      { cause: describeError(error) },
      'Not reloaded; the old configuration stays in force',
    );
    throw error instanceof SetupError
      ? new GatewayError('invalid_configuration', error.message)
      : error;
  }
}

async function makeServices(
  options: GatewayOptions,
  publicUrl: () => string,
  defer: Defer,
): Promise<Omit<Services, 'reload'>> {
  const { config, apiKey, logger } = options;
  const { store, directory } = await openStore(options, defer);
  const { roles, redisUrl } = options.environment;
  const [id, isShared] = [await nodeIdOf(directory), redisUrl !== undefined];
  const nodes = new Nodes({ store, id, roles, isShared, log: logger('nodes') });
  defer(() => nodes.stop());
  const book = new Book(store, { rootToken: config.rootToken, own: config });
  const files = new BlobDirectory(join(directory, 'blobs'));
  const blobs = new Blobs(store, new BlobShelf(store, files, options.environment.blobs));
  const parcels = new RedisParcels(store, blobs, { publicUrl, linkLife: config.files.maxAge });
  const parts = { store, nodes, book, blobs, parcels };
  const accounts = new Accounts(store, { apiKey, realm: config.domain, log: logger('accounts') });
  const events = new Events(store);
  book.watch({
    merged: (gone, kept) => events.reassign(gone, kept),
    split: (from, part) => events.followSplit(from, part),
    removing: (contact) => events.removeFor(contact),
  });
  const subscriptions = new Subscriptions(store);
  const forPipeline = {
    claims: subscriptions,
    accountNamed: (name: string) => accounts.find(name),
    limitsOf: (names: string[]) => accounts.limitsOf(names),
    subscribers: () => accounts.subscribers(),
    records: join(directory, 'records'),
    logger,
  };
  const pipeline = new Pipeline({ ...parts, ...forPipeline }, config);
  const forWebhooks = {
    accountNamed: (name: string) => accounts.find(name),
    secret: await store.secret(),
    log: logger('webhooks'),
  };
  return {
    ...parts,
    accounts,
    pipeline,
    webhooks: new Webhooks({ ...parts, ...forWebhooks, pipeline, subscriptions }, config),
    events,
    sync: new Sync(store, book),
    directory,
    publicUrl,
    proxies: new Networks(config.trustedProxies),
    limits: config.limits,
    bodies: new BodyBudget(config.limits.bodyBytes),
    isSandbox: options.isSandbox ?? false,
    region: config.region,
    log: logger('api'),
  };
}

async function openStore({ environment, logger }: GatewayOptions, defer: Defer) {
  const log = logger('store');
  const directory = await claimDataDirectory(environment.dataDirectory);
  defer(() => directory.release());

  let address = environment.redisUrl;
  if (address === undefined) {
    const redis = await PrivateRedis.start(directory, log);
    defer(() => redis.stop());
    address = redis.socket;
  }
  const store = await Store.open(address, log, environment.redisUrl ? environment.redis : {});
  defer(() => store.close());
  return { store, directory: directory.path };
}

async function listen(
  listener: Listener,
  protocol: string,
  defaultPort: number,
  environment: Environment,
): Promise<Record<string, number>> {
  const port = environment.port(protocol, defaultPort);
  try {
    return (await listener.listen?.(environment.host, port)) ?? {};
  } catch (cause) {
    const name = protocol.toUpperCase();
    const advice = `Set REACHBOOK_${name}_PORT or REACHBOOK_HOST to use another address.`;
    throw new SetupError(`Cannot listen for ${name}: ${describeError(cause)}. ${advice}`, {
      cause,
    });
  }
}
