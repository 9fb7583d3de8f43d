/** What a sync rule shares, and how a policy is written as a URI. */
import { z } from 'zod';
import { limits } from '../core/limits.ts';
import { type Field, FIELDS } from '../core/sync-view.ts';
import { fold, oneLine } from '../core/text.ts';

/** What the operator writes about a person is not that person's to share. */
export const OPERATORS_FIELDS: Field[] = ['note', 'categories', 'other'];

export const policyInput = z.strictObject({
  contacts: z
    .enum(['entered', 'all', 'own'])
    .default('entered')
    .describe('`all` has learned contacts too; `own` is the card of the owner of `from`'),
  categories: z
    .array(z.string().overwrite(oneLine).min(1).max(limits.name))
    .max(limits.entriesPerList)
    .optional()
    .describe('Only contacts in one of these. An empty list shares nobody'),
  fields: z.array(z.enum(FIELDS)).max(FIELDS.length).optional().describe('All, if left out'),
  readOnly: z.boolean().optional().describe('Neither device may write'),
});

export interface Policy extends z.infer<typeof policyInput> {
  /** The name that another system has for it. Its meaning is unknown, so it is taken as `own`. */
  uri?: string;
}

const URN = 'urn:x-reachbook:policy:';

/** Policies that mean the same have the same URI. */
export function policyUri({ contacts, categories, fields, readOnly, uri }: Policy): string {
  if (uri !== undefined) return uri;
  const list = (name: string, items: string[] | undefined) =>
    items ? [`${name}=${items.map(escape).join(',')}`] : [];
  const parts = [
    contacts,
    ...list('categories', categories),
    ...list('fields', fields && FIELDS.filter((field) => fields.includes(field))),
    ...(readOnly ? ['read-only'] : []),
  ];
  return URN + parts.join(';');
}

/** By way of UTF-8, since half a surrogate pair would make `encodeURIComponent` throw. */
function escape(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}

export function policyAt(uri: string | undefined): Policy {
  if (uri === undefined) return { contacts: 'entered' };
  return (uri.startsWith(URN) ? readUrn(uri) : undefined) ?? { contacts: 'own', uri };
}

function readUrn(urn: string): Policy | undefined {
  const [contacts, ...parts] = urn.slice(URN.length).split(';');
  try {
    const entries = parts.map((part): [string, unknown] => {
      if (part === 'read-only') return ['readOnly', true];
      const [name = '', list = ''] = part.split('=');
      return [name, list.split(',').filter(Boolean).map(decodeURIComponent)];
    });
    return policyInput.safeParse({ ...Object.fromEntries(entries), contacts }).data;
  } catch (error) {
    if (error instanceof URIError) return undefined;
    throw error;
  }
}

export function isAmong(category: string, names: string[]): boolean {
  const folded = fold(category);
  return names.some((name) => fold(name) === folded);
}
