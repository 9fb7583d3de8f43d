import { type Card, CARD_FIELDS, type PostalAddress } from './card.ts';
import { uniqueCategories } from './contact.ts';
import { splitWords } from './text.ts';

/** One card of two. Lists are joined, and where both say something else, `winner` counts. */
export function joinCards(winner: Partial<Card>, other: Partial<Card>): Partial<Card> {
  const said = CARD_FIELDS.map((field) => [field, winner[field] ?? other[field]] as const);
  const names = new Set(winner.otherProperties?.map(({ name }) => name));
  const properties = other.otherProperties?.filter(({ name }) => !names.has(name));
  return {
    ...Object.fromEntries(said),
    addresses: union(winner.addresses, other.addresses, placeOf),
    urls: union(winner.urls, other.urls, ({ url }) => url),
    categories: uniqueCategories([...(winner.categories ?? []), ...(other.categories ?? [])]),
    otherProperties: orNone([...(winner.otherProperties ?? []), ...(properties ?? [])]),
  };
}

/** The first list, then what only the second has. */
export function union<Item>(
  first: Item[] = [],
  second: Item[] = [],
  keyOf: (item: Item) => string,
): Item[] | undefined {
  const known = new Set(first.map(keyOf));
  return orNone([...first, ...second.filter((item) => !known.has(keyOf(item)))]);
}

/** An empty list is not stored. */
export function orNone<Item>(items: Item[]): Item[] | undefined {
  return items.length > 0 ? items : undefined;
}

/** The same for an address in one line and in parts. */
function placeOf(address: PostalAddress): string {
  const { poBox, extended, street, city, region, postalCode, country, label } = address;
  const words = splitWords([poBox, extended, street, city, region, postalCode, country].join(' '));
  return words.length > 0 ? words.sort().join(' ') : (label ?? '');
}

/** vCard 4.0 writes a number as a URI, and 3.0 without the scheme. */
export function pointKey({ value }: { value: string }): string {
  return value.replace(/^tel:/i, '');
}
