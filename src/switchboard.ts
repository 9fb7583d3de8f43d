/** Makes the links and listeners of a configuration, and gives them their ports. */
import type { Services } from './api/services.ts';
import { changesBetween } from './config/changes.ts';
import type { Config } from './config/schema.ts';
import { isOwnAddress, isReplyAddress } from './core/destination.ts';
import type { Identity } from './core/identity.ts';
import type { ReloadView } from './core/link-view.ts';
import { Networks } from './core/networks.ts';
import type {
  AdapterContext,
  Directory,
  Listener,
  ListenerContext,
  ListenerType,
} from './core/ports.ts';
import { Slots } from './core/slots.ts';
import { clientLink, DEVICE_LINK } from './core/way.ts';
import type { Loggers } from './logging.ts';
import { Batcher } from './pipeline/batcher.ts';
import type { LinkSource } from './pipeline/links/runner.ts';
import { RedisSegments } from './pipeline/segments.ts';
import { Rates } from './pipeline/usage/rates.ts';

export class Switchboard {
  readonly listeners: (ListenerType & { listener: Listener })[];
  /** Every part holds this one object, so a reload changes it in place. */
  readonly #config: Config;
  readonly #services: Services;
  readonly #context: AdapterContext;
  readonly #links: Map<string, LinkSource>;
  readonly #reloading = new Slots(1);
  #trusted: Networks;

  constructor(config: Config, services: Services, logger: Loggers, secret: Buffer) {
    const { pipeline, blobs, parcels } = services;
    const { domain, region } = config;
    this.#config = config;
    this.#services = services;
    this.#context = { domain, region, intake: pipeline.intake, blobs, parcels, secret, logger };
    this.#trusted = new Networks(config.trustedNetworks);
    this.#links = this.#makeLinks(config, Object.keys(config.links));
    const context = this.#listenerContext();
    this.listeners = config.listeners.map(({ type, create }) => ({
      ...type,
      listener: create(context),
    }));
    for (const format of this.listeners.flatMap(({ listener }) => listener.callFormats ?? []))
      services.webhooks.formats.set(format.name, format);
  }

  async startLinks(): Promise<void> {
    const links = new Map(this.#links);
    for (const { listener } of this.listeners)
      if (listener.deviceLink) links.set(DEVICE_LINK, { link: listener.deviceLink });
    await this.#services.pipeline.links.put(links);
  }

  /** Puts another configuration in force. A link whose settings are the same is not touched. */
  reload(next: Config): Promise<ReloadView> {
    const { pipeline } = this.#services;
    return this.#reloading.run(async () => {
      const changes = changesBetween(this.#config, next);
      const made = this.#makeLinks(next, [...changes.added, ...changes.changed]);
      await pipeline.links.put(made);
      for (const [name, link] of made) this.#links.set(name, link);
      Object.assign(this.#config, { publicUrl: undefined, realm: undefined }, next);
      this.#trusted = new Networks(next.trustedNetworks);
      for (const name of changes.removed) {
        this.#links.delete(name);
        await pipeline.links.remove(name);
      }
      return changes;
    });
  }

  #makeLinks(config: Config, names: string[]): Map<string, LinkSource> {
    const wanted = Object.entries(config.links).filter(([name]) => names.includes(name));
    return new Map(
      wanted.map(([name, { type, create }]) => {
        const make = () => create({ ...this.#context, name, segments: this.#segmentsOf(name) });
        return [name, { link: make(), remake: type.needsRestart ? undefined : make }];
      }),
    );
  }

  #segmentsOf(name: string): RedisSegments {
    return new RedisSegments(this.#services.store, name, this.#config.limits.unfinishedSms);
  }

  #listenerContext(): ListenerContext {
    const { store, accounts, pipeline, proxies, nodes, bodies } = this.#services;
    const rates = new Rates(store);
    const config = this.#config;
    return {
      ...this.#context,
      peers: nodes,
      takeRate: (name, count, rate) => rates.take(name, count, rate),
      bodies,
      authenticate: (name, password, address) => accounts.authenticate(name, password, address),
      authenticateDigest: (name, address, fits) => accounts.logins.byDigest(name, address, fits),
      admitPeer: (name, address) => accounts.logins.admitPeer(name, address),
      accountNamed: (name) => accounts.find(name),
      subscribe: (account) => accounts.subscribe(account),
      async attachClient(account, link) {
        await accounts.subscribe(account);
        await pipeline.links.put(new Map([[clientLink(account.name), { link }]]));
      },
      segmentsFor: (name) => this.#segmentsOf(name),
      isTrusted: (address) => this.#trusted.has(address) && !proxies.has(address),
      isReplyAddress: (identity) => isReplyAddress(identity, config),
      isOwnAddress: (identity) => isOwnAddress(identity, config),
      mailTakerFor: (address, recipient) =>
        this.listeners
          .map(({ listener }) => listener.mailTaker)
          .find((taker) => taker?.claims(address, recipient)),
      realmOf: (name) =>
        Object.entries(config.realms).find(([, { domains }]) => domains.includes(name))?.[0] ??
        name,
      directory: directoryOf(this.#services),
      fetcher: this.#services.webhooks.fetcher,
      links: () => [...this.#links.values()].map(({ link }) => link),
    };
  }
}

function directoryOf({ book, pipeline }: Services): Directory {
  // Each SIP message asks on its way in and on its way out, so those that come together share a read.
  const reads = new Batcher(async (identities: Identity[]) => {
    const reader = book.reader();
    await reader.preload('identity', identities);
    return reader;
  });
  return {
    async devicesOf(identity) {
      const owner = (await reads.add(identity)).ownerOf(identity);
      return owner?.devices.filter((device) => device.identity === identity) ?? [];
    },
    amend: (identity, sightings, change) => book.amend(identity, sightings, change),
    resolve: async (sighting) => (await book.resolve([sighting]))[0],
    lookUp: (envelope) => pipeline.lookUp(envelope),
    announce: (device) => pipeline.links.announce(device),
  };
}
