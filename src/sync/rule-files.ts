/** Sync rules as files hold them. */
import type { Book } from '../book/book.ts';
import type { Contact, Device } from '../core/contact.ts';
import type { DraftRule } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { readIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import type { Region } from '../core/phone-number.ts';
import { quote } from '../core/text.ts';
import { policyAt, policyUri } from './policy.ts';
import type { Owned, Rules } from './rules.ts';

/** Says whether the rule is new. */
export async function importRule(
  { book, rules }: { book: Book; rules: Rules },
  draft: DraftRule,
  { dryRun, region }: { dryRun?: boolean; region?: Region },
): Promise<boolean> {
  if ((draft.policy?.length ?? 0) > limits.note)
    throw new GatewayError('too_large', `Its policy has more than ${limits.note} characters`);
  const from = await locate(book, draft.from, region);
  const to = await locate(book, draft.to, region);
  if (from && to) {
    const rule = { from, to, direction: draft.direction, policy: policyAt(draft.policy) };
    return dryRun ? !(await rules.has(rule)) : (await rules.add(rule)).isNew;
  }
  // A dry run has not stored the devices that the same file brings.
  if (dryRun) return true;
  const { identity, instance } = from ? draft.to : draft.from;
  const name = quote([identity, instance].filter(Boolean).join(' on '));
  throw new GatewayError('unknown_device', `The rule names ${name}, which is not one known device`);
}

/** The rules between contacts that are in the file. */
export async function* exportRules(
  rules: Rules,
  isExported: (contact: Contact) => boolean,
): AsyncGenerator<DraftRule> {
  const end = ({ device: { identity, instance } }: Owned) => ({ identity, instance });
  for await (const { from, to, direction, policy } of rules.all())
    if (isExported(from.contact) && isExported(to.contact))
      yield { from: end(from), to: end(to), direction, policy: policyUri(policy) };
}

async function locate(
  book: Book,
  { identity: text, instance }: DraftRule['from'],
  region?: Region,
): Promise<Owned | undefined> {
  const identity = text === undefined ? undefined : readIdentity(text, region);
  if (text === undefined ? !instance : !identity) return undefined;
  const fits = (device: Device) =>
    device.instance === instance && (!identity || device.identity === identity);
  const { items } = await book.list({ identity, instance, limit: 2 });
  const found = items.flatMap((contact) =>
    contact.devices.filter(fits).map((device) => ({ contact, device })),
  );
  return found.length === 1 ? found[0] : undefined;
}
