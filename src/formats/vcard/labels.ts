/** What a card says of a number, an address or a link: TYPE, PREF and Apple's X-ABLabel. */
import type { Label } from '../../core/card.ts';
import type { Field, Parameters, Version } from './content-line.ts';
import { unescapeText } from './escapes.ts';
import { vcardLimits } from './limits.ts';

export const LABEL_PROPERTY = 'X-ABLABEL';

const APPLE_TYPES = new Map([
  ['Home', ['home']],
  ['Work', ['work']],
  ['Mobile', ['cell']],
  ['Pager', ['pager']],
  ['HomeFAX', ['home', 'fax']],
  ['WorkFAX', ['work', 'fax']],
]);

/** The labels of one card. */
export class Labels {
  readonly #byGroup = new Map<string, Field>();
  readonly #bestRank = new Map<string, number>();
  /** The X-ABLabel properties that have found a place. */
  readonly used = new Set<Field>();

  constructor(fields: Field[]) {
    for (const field of fields) {
      const { name, group, parameters } = field;
      const isLabel = name === LABEL_PROPERTY && field.value.length <= vcardLimits.label;
      if (isLabel && group && !this.#byGroup.has(group)) this.#byGroup.set(group, field);
      const rank = Number(parameters.PREF?.[0]);
      if (rank > 0) this.#bestRank.set(name, Math.min(rank, this.#bestRank.get(name) ?? rank));
    }
  }

  of({ name, group, parameters }: Field): Label {
    const label: Label = {};
    const types = new Set<string>();
    for (const list of parameters.TYPE ?? [])
      for (const type of list.toLowerCase().split(',')) types.add(type.trim());

    const rank = parameters.PREF?.[0];
    const isBest = rank !== undefined && Number(rank) === this.#bestRank.get(name);
    if (types.delete('pref') || isBest || /^(true|yes|)$/i.test(rank ?? 'no'))
      label.preferred = true;

    const [custom] = parameters['X-CUSTOM'] ?? [];
    if (custom) label.label = custom;
    const field = group === undefined ? undefined : this.#byGroup.get(group);
    if (field) {
      this.used.add(field);
      const text = unescapeText(field.value);
      const builtIn = /^_\$!<(.*)>!\$_$/.exec(text)?.[1];
      const implied = APPLE_TYPES.get(builtIn ?? '');
      for (const type of implied ?? []) types.add(type);
      if (!implied && text.trim()) label.label = builtIn ?? text;
    }
    // Every mail address is an Internet address.
    if (name === 'EMAIL') types.delete('internet');
    types.delete('');
    if (types.size > 0) label.types = [...types];
    return label;
  }
}

export function labelParameters({ types = [], preferred }: Label, version: Version): Parameters {
  const words = types.filter((type) => type.trim() !== '');
  if (!preferred) return { TYPE: words };
  return version === '3.0' ? { TYPE: [...words, 'pref'] } : { TYPE: words, PREF: ['1'] };
}

/** Apple's programs translate their own labels only in this wrapping. */
export function labelText(label: string): string {
  return /^(HomePage|Other|Main|School)$/.test(label) ? `_$!<${label}>!$_` : label;
}
