import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Accounts } from '../accounts/accounts.ts';
import type { Book } from '../book/book.ts';
import type { Events } from '../calendar/events.ts';
import type { LimitSettings } from '../config/limits.ts';
import type { BodyBudget } from '../core/body-budget.ts';
import type { ReloadView } from '../core/link-view.ts';
import type { Networks } from '../core/networks.ts';
import type { Region } from '../core/phone-number.ts';
import type { BlobStore, Logger, Parcels } from '../core/ports.ts';
import type { Nodes } from '../nodes/nodes.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import type { Store } from '../store/store.ts';
import type { Sync } from '../sync/sync.ts';
import type { Webhooks } from '../webhooks/webhooks.ts';

/** What the routes work with. */
export interface Services {
  limits: LimitSettings;
  bodies: BodyBudget;
  store: Store;
  nodes: Nodes;
  book: Book;
  accounts: Accounts;
  pipeline: Pipeline;
  webhooks: Webhooks;
  events: Events;
  sync: Sync;
  blobs: BlobStore;
  parcels: Parcels;
  reload: () => Promise<ReloadView>;
  /** The data directory. */
  directory: string;
  publicUrl: () => string;
  /** The `trustedProxies`. */
  proxies: Networks;
  isSandbox: boolean;
  region?: Region;
  log: Logger;
}

/** Fastify, with each route typed by its zod schemas. */
export type App = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;
