/** What the API takes to make and change a subscription, and what it refuses. */
import { z } from 'zod';
import { type Account, requireScope } from '../core/account.ts';
import { keywordOf } from '../core/consent.ts';
import { GatewayError } from '../core/errors.ts';
import { newId } from '../core/id.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { objectionTo, parseSender, type Subscription } from '../core/subscription.ts';
import { fold, quote, splitWords } from '../core/text.ts';
import { TOPICS } from '../core/webhook.ts';
import { startFollowing } from '../webhooks/book-news.ts';
import { conflictWith } from '../webhooks/subscriptions.ts';
import { identityText } from './contact-input.ts';
import type { Services } from './services.ts';

export const changes = z
  .strictObject({
    url: z.string().max(limits.url).nullable().describe('With none, its messages are only kept'),
    secret: z.string().min(1).max(256).describe('To sign with. A new subscription gets one made'),
    senders: z
      .array(z.string().max(limits.address))
      .min(1)
      .max(limits.entriesPerList)
      .nullable()
      .describe('Addresses, starts of numbers as `+1303*`, and domains as `*@example.com`'),
  })
  .partial();

export const registration = changes.extend(
  z
    .object({
      account: z.string().describe("Whose it is, if not the caller's. Needs `admin`"),
      topics: z.array(z.enum(TOPICS)).min(1).describe('Default: `messages`'),
      format: z.string().describe('`standard`, the default, or `twilio`'),
      address: identityText,
      keyword: z.string().max(64).describe('The first word of an SMS or an MMS'),
      port: z.int().min(0).max(65_535).describe('The destination port of an SMS'),
      applicationId: z.string().min(1).max(limits.name).describe('Of an MMS'),
      everyMessage: z
        .boolean()
        .describe("The statuses of all messages, and not only the account's"),
    })
    .partial().shape,
);

export async function register(
  body: z.infer<typeof registration>,
  caller: Account,
  services: Services,
): Promise<Subscription> {
  const { webhooks, accounts, store, book, region } = services;
  const { account: name = caller.name, topics = ['messages'], format = 'standard' } = body;
  const { address, keyword, port, applicationId, everyMessage } = body;
  if (name !== caller.name) requireScope(caller, 'admin');
  const owner = name === caller.name ? caller : await accounts.get(name);
  checkShape({ ...body, topics }, webhooks.format(format).topics);
  const secret = webhooks.format(format).secretOf(body.secret);
  const blank: Subscription = {
    id: newId(Date.now()),
    account: owner.name,
    format,
    secret: '',
    port,
    applicationId,
    everyMessage,
    topics: [...new Set(topics)],
    address: address === undefined ? undefined : parseIdentity(address, region),
    keyword: keyword === undefined ? undefined : parseKeyword(keyword),
  };
  checkAllowed(blank, owner);
  const boundTo = blank.address && (await (await accounts.subscribers()).of(blank.address));
  if (boundTo && boundTo !== owner.name) throw conflictWith();

  const subscription = await withChanges(blank, { ...body, secret }, services);
  if (topics.includes('contacts')) await startFollowing(store, book, subscription.id);
  await webhooks.subscriptions.add(subscription);
  return { ...subscription, secret };
}

export async function withChanges(
  current: Subscription,
  { url, secret, senders }: z.infer<typeof changes>,
  { webhooks, region }: Services,
): Promise<Subscription> {
  const changed = { ...current };
  if (typeof url === 'string') await webhooks.fetcher.check(url);
  if (url !== undefined) changed.url = url ?? undefined;
  if (changed.url === undefined && changed.topics.some((topic) => topic !== 'messages'))
    throw invalid('url: statuses and contacts need one. /v1/stream gives them with none');
  if (secret !== undefined)
    changed.secret = webhooks.seal.close(webhooks.format(current.format).secretOf(secret));
  if (senders !== undefined) changed.senders = senders?.map((text) => parseSender(text, region));
  if (changed.senders && !changed.topics.includes('messages'))
    throw invalid('senders: a filter needs the topic `messages`');
  return changed;
}

function checkShape(body: z.infer<typeof registration>, offered: readonly string[]): void {
  const { topics = [], address, keyword, port, applicationId, everyMessage } = body;
  const given = (values: unknown[]) => values.filter((value) => value !== undefined).length;
  const foreign = topics.find((topic) => !offered.includes(topic));
  if (foreign) throw invalid(`topics: this format cannot tell of ${foreign}`);
  if (given([keyword, port, applicationId]) > 1)
    throw invalid('Give only one of keyword, port and applicationId');
  if (!topics.includes('messages') && given([address, keyword, port, applicationId]) > 0)
    throw invalid('topics: an address, keyword, port or application needs `messages`');
  if (everyMessage && !topics.includes('statuses'))
    throw invalid('topics: everyMessage needs `statuses`');
}

export function checkAllowed(subscription: Subscription, account: Account): void {
  const objection = objectionTo(subscription, account);
  if (objection) throw new GatewayError('forbidden', `The account ${account.name} ${objection}`);
}

function parseKeyword(text: string): string {
  const [word] = splitWords(text);
  if (word !== fold(text.trim()))
    throw invalid(`keyword: ${quote(text)} is not one word of letters and digits`);
  if (keywordOf(word)) throw conflictWith('The gateway itself');
  return word;
}

function invalid(message: string): GatewayError {
  return new GatewayError('invalid_request', message);
}
