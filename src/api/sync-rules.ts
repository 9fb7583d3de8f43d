/** Sync rules. Any account may share its own card; all else takes a scope. */
import { z } from 'zod';
import { type Account, hasScope, mayActAs, requireScope, type Scope } from '../core/account.ts';
import { requireDevice } from '../core/contact-edits.ts';
import { deviceAddress } from '../core/contact.ts';
import { GatewayError } from '../core/errors.ts';
import { type Page, pageOf, type PageRequest } from '../core/page.ts';
import { direction, FIELDS, type RuleView, ruleView } from '../core/sync-view.ts';
import { quote } from '../core/text.ts';
import { paths } from '../sync/carddav/dav.ts';
import { OPERATORS_FIELDS, type Policy, policyInput } from '../sync/policy.ts';
import type { NewRule, Owned, Rule } from '../sync/rules.ts';
import { callerOf } from './access.ts';
import { write } from './contacts.ts';
import { pageAfter, pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Sync'];
const config = { access: 'account' } as const;
const params = z.object({ id: z.string() });

const device = z
  .string()
  .max(200)
  .regex(/^[^/]+\/./, 'write a contact and its device, as in @john/phone');

const newRule = z.strictObject({
  from: device,
  to: device,
  direction: direction.default('one-way'),
  policy: policyInput.prefault({}),
});

export function syncRuleRoutes(app: App, services: Services): void {
  const { rules } = services.sync;
  app.get(
    '/v1/sync-rules',
    {
      config,
      schema: {
        tags,
        summary: 'List sync rules',
        querystring: pageQuery.extend({ contact: z.string().optional() }),
        response: { 200: pageOf(ruleView) },
      },
    },
    async (request) => {
      const { items, next } = await rulesFor(callerOf(request), request.query, services);
      return { items: items.map(viewRule), next };
    },
  );

  app.post(
    '/v1/sync-rules',
    {
      config,
      schema: {
        tags,
        summary: 'Add a sync rule',
        description: 'If the same rule is there already, it is given with 200.',
        body: newRule,
        response: { 200: ruleView, 201: ruleView },
      },
    },
    async (request, reply) => {
      const { rule, isNew } = await rules.add(
        await ruleOf(request.body, callerOf(request), services),
      );
      return reply.code(isNew ? 201 : 200).send(viewRule(rule));
    },
  );
  singleRuleRoutes(app, services);
}

function singleRuleRoutes(app: App, { sync: { rules } }: Services): void {
  const response = { 200: ruleView };
  const ruleFor = async (account: Account, scope: Scope, id: string) => {
    const rule = await rules.find(id);
    if (rule && (hasScope(account, scope) || isOwn(rule, account))) return rule;
    if (rule && hasScope(account, 'contacts:read')) requireScope(account, scope);
    throw new GatewayError('not_found', `No sync rule has the id ${quote(id)}`);
  };

  app.get(
    '/v1/sync-rules/:id',
    { config, schema: { tags, summary: 'Show a sync rule', params, response } },
    async (request) =>
      viewRule(await ruleFor(callerOf(request), 'contacts:read', request.params.id)),
  );

  const body = z.strictObject({ direction, policy: policyInput }).partial();
  const summary = 'Change the direction of a sync rule, or replace its policy';
  app.patch(
    '/v1/sync-rules/:id',
    { config: write, schema: { tags, summary, params, body, response } },
    async (request) => {
      await rules.change(request.params.id, () => request.body);
      return viewRule(await ruleFor(callerOf(request), 'contacts:write', request.params.id));
    },
  );

  app.delete(
    '/v1/sync-rules/:id',
    { config, schema: { tags, summary: 'Delete a sync rule', params } },
    async (request, reply) => {
      const { id } = await ruleFor(callerOf(request), 'contacts:write', request.params.id);
      await rules.remove(id);
      return reply.code(204).send();
    },
  );
}

async function rulesFor(
  account: Account,
  { contact, ...page }: PageRequest & { contact?: string },
  { book, sync: { rules } }: Services,
): Promise<Page<Rule>> {
  if (contact !== undefined) {
    requireScope(account, 'contacts:read');
    const { identities } = await book.get(contact);
    return pageAfter(await rules.ofIdentities(identities), page);
  }
  if (hasScope(account, 'contacts:read')) return rules.list(page);
  const touching = await rules.ofIdentities(account.identities);
  const own = touching.filter((rule) => isOwn(rule, account));
  return pageAfter(own, page);
}

function isOwn({ from, direction, policy }: Rule, account: Account): boolean {
  return (
    direction === 'one-way' && policy.contacts === 'own' && mayActAs(account, from.device.identity)
  );
}

async function ruleOf(
  body: z.infer<typeof newRule>,
  account: Account,
  services: Services,
): Promise<NewRule> {
  if (hasScope(account, 'contacts:write'))
    return {
      ...body,
      from: await locate(body.from, services),
      to: await locate(body.to, services),
    };

  // The usual errors would tell which contacts and devices there are.
  const quietly = (address: string) =>
    locate(address, services).catch((error: unknown) => {
      if (error instanceof GatewayError && !error.temporary) return undefined;
      throw error;
    });
  const policy = asOffer(body);
  const from = await quietly(body.from);
  if (!from || !mayActAs(account, from.device.identity))
    throw new GatewayError('forbidden', `${quote(body.from)} is no device of ${account.name}`);
  const to = await quietly(body.to);
  if (!to) throw new GatewayError('unknown_device', `There is no device ${quote(body.to)}`);
  return { from, to, direction: 'one-way', policy };
}

function asOffer({ direction, policy }: z.infer<typeof newRule>): Policy {
  const allowed = FIELDS.filter((field) => !OPERATORS_FIELDS.includes(field));
  const { contacts, categories, fields = allowed } = policy;
  const isPlain = !categories && fields.every((field) => allowed.includes(field));
  if (direction === 'one-way' && contacts === 'own' && isPlain)
    return { contacts, fields, readOnly: true };
  const rule = `a one-way rule for its own card, without ${OPERATORS_FIELDS.join(', ')}`;
  throw new GatewayError(
    'forbidden',
    `Without the scope contacts:write, an account adds only ${rule}`,
  );
}

async function locate(address: string, { book }: Services): Promise<Owned> {
  const slash = address.indexOf('/');
  const contact = await book.get(address.slice(0, slash));
  return { contact, device: requireDevice(contact, address.slice(slash + 1)) };
}

function viewRule({ from, to, ...rest }: Rule): RuleView {
  const end = ({ contact, device: { id, nickname } }: Owned) => ({
    address: deviceAddress(contact, nickname),
    contactId: contact.id,
    deviceId: id,
    addressBook: paths.book(id),
  });
  return { ...rest, from: end(from), to: end(to) };
}
