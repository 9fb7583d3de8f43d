/** What contacts can be searched by, in the order that results come in. */
export const SEARCH_FIELDS = [
  'name',
  'identity',
  'category',
  'organisation',
  'title',
  'nickname',
  'address',
  'note',
] as const;

export type SearchField = (typeof SEARCH_FIELDS)[number];
