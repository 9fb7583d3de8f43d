const ASCII = /^[ -~]*$/;

/** Letters whose accent Unicode does not take apart, as people type them without it. */
const PLAIN_LETTERS: Partial<Record<string, string>> = {
  ß: 'ss',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  æ: 'ae',
  œ: 'oe',
  ı: 'i',
  ς: 'σ',
};

/** Lower case without Latin, Greek or Cyrillic accents. Marks that spell other scripts stay. */
export function fold(text: string): string {
  if (ASCII.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replace(/[ßøłđæœıς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** The words of a text, folded. */
export function splitWords(text: string): string[] {
  if (ASCII.test(text)) return text.toLowerCase().match(/[a-z\d]+/g) ?? [];
  return fold(text).match(/[\p{L}\p{N}\p{M}]+/gu) ?? [];
}

/** At most `length` UTF-16 units, ending in "..." when cut, and never cut inside a character. */
export function shorten(text: string, length: number): string {
  if (text.length <= length) return text;
  // Three dots, because GSM 03.38 has no ellipsis and one would more than double the segments.
  return text.slice(0, length - 3).replace(/[\ud800-\udbff]$/, '') + '...';
}

/** Text fit for a name or a header: one line, no control characters. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** Someone's input, quoted for an error message. */
export function quote(text: string): string {
  return JSON.stringify(shorten(text, 80));
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** A quick hash that spreads texts evenly. It keeps nothing secret. */
export function hash32(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) {
    hash = Math.imul(hash ^ text.charCodeAt(i), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  return Math.imul(hash, 0xc2b2ae35) >>> 0;
}
