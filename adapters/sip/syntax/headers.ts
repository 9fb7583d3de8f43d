import { splitOutside } from '../../../src/core/header-value.ts';
import type { HeaderLine } from './status.ts';

/** RFC 3261 section 7.3.3, and the forms that later RFCs have added. */
const COMPACT = new Map(
  Object.entries({
    a: 'accept-contact',
    b: 'referred-by',
    c: 'content-type',
    d: 'request-disposition',
    e: 'content-encoding',
    f: 'from',
    i: 'call-id',
    j: 'reject-contact',
    k: 'supported',
    l: 'content-length',
    m: 'contact',
    o: 'event',
    r: 'refer-to',
    s: 'subject',
    t: 'to',
    u: 'allow-events',
    v: 'via',
    x: 'session-expires',
  }),
);

interface Field {
  /** As it was written. */
  readonly name: string;
  /** The long form, in lower case. */
  readonly key: string;
  readonly value: string;
}

function keyOf(name: string): string {
  const lower = name.toLowerCase();
  return lower.length === 1 ? (COMPACT.get(lower) ?? lower) : lower;
}

/** The header fields of a message, in order. Look-ups take the long name in lower case. */
export class Headers {
  #fields: Field[];

  constructor(lines: HeaderLine[] = []) {
    this.#fields = lines.map(([name, value]) => ({ name, key: keyOf(name), value }));
  }

  get(key: string): string | undefined {
    return this.#fields.find((field) => field.key === key)?.value;
  }

  /** The value of each line with this name. */
  all(key: string): string[] {
    const values = [];
    for (const field of this.#fields) if (field.key === key) values.push(field.value);
    return values;
  }

  /** The items of a header that is a list, whether they are on lines of their own or joined. */
  list(key: string): string[] {
    const items = [];
    for (const value of this.all(key))
      for (const item of splitOutside(value, ',')) if (item !== '') items.push(item);
    return items;
  }

  add(name: string, value: string): this {
    this.#fields.push({ name, key: keyOf(name), value });
    return this;
  }

  /** Adds a line before the others of its name, or before all if there are none. */
  prepend(name: string, value: string): this {
    const key = keyOf(name);
    const place = this.#fields.findIndex((field) => field.key === key);
    this.#fields.splice(Math.max(place, 0), 0, { name, key, value });
    return this;
  }

  /** Replaces a header where it stands, with one line for each value. A new one goes first. */
  set(name: string, ...values: string[]): this {
    const key = keyOf(name);
    const place = this.#fields.findIndex((field) => field.key === key);
    if (place !== -1) this.remove(key);
    this.#fields.splice(Math.max(place, 0), 0, ...values.map((value) => ({ name, key, value })));
    return this;
  }

  remove(key: string): this {
    this.#fields = this.#fields.filter((field) => field.key !== key);
    return this;
  }

  /** A copy of these headers, or of all. */
  copy(keys?: string[]): Headers {
    const copy = new Headers();
    copy.#fields = this.#fields.filter(({ key }) => !keys || keys.includes(key));
    return copy;
  }

  lines(): HeaderLine[] {
    return this.#fields.map(({ name, value }) => [name, value]);
  }

  /** As they go on the wire, before a body of `length` bytes. */
  write(length: number): string {
    let text = '';
    for (const { name, key, value } of this.#fields)
      if (key !== 'content-length') text += `${name}: ${value}\r\n`;
    return `${text}Content-Length: ${length}\r\n\r\n`;
  }
}
