/** The backslash escapes of values (RFC 6350 section 3.4), and the carets of parameters (RFC 6868). */

/** Line ends become LF. No vCard can hold the other control characters. */
export function printable(text: string): string {
  if (!/\p{Cc}/u.test(text)) return text;
  // eslint-disable-next-line no-control-regex -- these are what is removed
  return text.replace(/\r\n?/g, '\n').replace(/[\0-\x08\x0b-\x1f\x7f]/g, '');
}

export function escapeText(text: string): string {
  return printable(text)
    .replace(/[\\,;]/g, '\\$&')
    .replaceAll('\n', '\\n');
}

/** For a list that is held as one text. A comma with a space after it is part of an item. */
export function escapeList(text = ''): string {
  return text
    .split(/(?<=\S),(?=[^\s,])/)
    .map(escapeText)
    .join(',');
}

/** A URI keeps its commas and semicolons. */
export function escapeUri(uri: string): string {
  return printable(uri).replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
}

/** Google and Apple also escape colons and quotes. Any other backslash is text. */
export function unescapeText(value: string): string {
  if (!value.includes('\\')) return value;
  return value.replace(/\\([\\,;:"nN])/g, (_, sign: string) => (/n/i.test(sign) ? '\n' : sign));
}

/** The unescaped parts of a structured value or a list. */
export function splitValue(value: string, separator: ';' | ','): string[] {
  if (!value.includes('\\')) return value.split(separator);
  const parts: string[] = [];
  let start = 0;
  for (let at = 0; at < value.length; at += value[at] === '\\' ? 2 : 1) {
    if (value[at] !== separator) continue;
    parts.push(value.slice(start, at));
    start = at + 1;
  }
  return [...parts, value.slice(start)].map(unescapeText);
}

export function joinValue(parts: (string | undefined)[], separator: ';' | ','): string {
  return parts.map((part) => escapeText(part ?? '')).join(separator);
}

export function escapeParameter(text: string): string {
  const value = printable(text).replaceAll('^', '^^').replaceAll('\n', '^n').replaceAll('"', "^'");
  return /^[\w./+-]+$/.test(value) ? value : `"${value}"`;
}

export function unescapeParameter(value: string): string {
  return value.replace(/\^[n^']/g, (pair) => ({ '^n': '\n', "^'": '"' })[pair] ?? '^');
}

export function isUri(text: string): boolean {
  return /^[a-z][a-z\d+.-]*:[!#-[\]-~]+$/i.test(text);
}
