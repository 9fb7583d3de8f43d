/** A vCard that stands for a group (RFC 6350 sections 6.1.4 and 6.6.5), also as Apple writes it in 3.0. */
import type { Draft } from './draft.ts';
import { oneLine } from './text.ts';

export interface Group {
  name: string;
  /** URIs: the UID of a card, or an address. */
  members: string[];
}

export function groupIn(draft: Draft): Group | undefined {
  const valuesOf = (wanted: string) =>
    (draft.otherProperties ?? [])
      .filter(({ name }) => name === wanted || name === `X-ADDRESSBOOKSERVER-${wanted}`)
      .map(({ value }) => value.replace(/\\([\\,;:])/g, '$1').trim());
  if (!valuesOf('KIND').some((kind) => kind.toLowerCase() === 'group')) return undefined;
  return { name: oneLine(draft.name ?? draft.familyName ?? ''), members: valuesOf('MEMBER') };
}
