/** What its rules let one device read and write. */
import type { Contact } from '../core/contact.ts';
import { type Field, FIELDS } from '../core/sync-view.ts';
import { isAmong, type Policy } from './policy.ts';
import type { Rule } from './rules.ts';

/** One rule, as it bears on one of its two devices. */
export interface Grant extends Pick<Policy, 'contacts' | 'categories' | 'fields'> {
  /** The one contact that an `own` policy covers. */
  owner?: string;
  writes: boolean;
}

/** The part of one card that some grants share. */
export interface Share {
  fields: Set<Field>;
  /** Whether the card's being in this category is shared. */
  hasCategory: (name: string) => boolean;
}

export function grantsOf(device: string, rules: Rule[]): Grant[] {
  return rules.map(({ from, direction, policy: { contacts, categories, fields, readOnly } }) => ({
    contacts,
    categories,
    fields,
    owner: contacts === 'own' ? from.contact.id : undefined,
    writes: !readOnly && (from.device.id === device || direction === 'two-way'),
  }));
}

export function covering(
  grants: Grant[],
  contact: Pick<Contact, 'id' | 'learned' | 'categories'>,
): Grant[] {
  return grants.filter(({ contacts, owner, categories }) => {
    if (contacts === 'own' && owner !== contact.id) return false;
    if (contacts === 'entered' && contact.learned) return false;
    return !categories || (contact.categories ?? []).some((name) => isAmong(name, categories));
  });
}

export function writing(grants: Grant[]): Grant[] {
  return grants.filter(({ writes }) => writes);
}

/** Those under which a new card can be made. */
export function creating(grants: Grant[]): Grant[] {
  return writing(grants).filter(
    ({ contacts, categories }) => contacts !== 'own' && categories?.length !== 0,
  );
}

export function shareOf(grants: Grant[]): Share {
  const filing = grants.filter(({ fields }) => fields?.includes('categories') ?? true);
  return {
    fields: new Set(grants.flatMap(({ fields }) => fields ?? FIELDS)),
    hasCategory: (name) =>
      filing.some(({ categories }) => !categories || isAmong(name, categories)),
  };
}
