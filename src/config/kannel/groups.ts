/** Reads kannel.conf: groups of `name = value`, with their includes. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { decodeText } from '../../core/charset.ts';
import { describeError, SetupError } from '../../core/errors.ts';

const LARGEST_FILE = 16 * 1024 * 1024;
const MOST_FILES = 10_000;

export interface Place {
  file: string;
  line: number;
}

/** Something that was not converted. It never quotes a value, which may be a password. */
export interface Remark extends Place {
  message: string;
}

interface Setting extends Place {
  name: string;
  value: string;
}

export class Group {
  readonly kind: string;
  readonly settings = new Map<string, Setting>();
  readonly #start: Place;
  readonly #remarks: Remark[];
  readonly #taken = new Set<string>();

  constructor(start: Setting, remarks: Remark[]) {
    this.kind = start.value.toLowerCase();
    this.#start = start;
    this.#remarks = remarks;
  }

  /** Gives a value, and counts it as converted. */
  take(name: string): string | undefined {
    this.#taken.add(name);
    const value = this.settings.get(name)?.value;
    return value === '' ? undefined : value;
  }

  list(name: string): string[] {
    return this.take(name)?.match(/[^;\s]+/g) ?? [];
  }

  flag(name: string): boolean {
    return /^(true|yes|on|1)$/i.test(this.take(name) ?? '');
  }

  /** Undefined for 0 where `least` is higher: that is how Kannel turns a setting off. */
  number(name: string, least: number, most: number): number | undefined {
    const text = this.take(name);
    if (text === undefined) return undefined;
    const value = Math.floor(Number(text));
    if (value >= least && value <= most) return value;
    if (Number(text) !== 0) this.remark(`${name} is not a number from ${least} to ${most}`, name);
    return undefined;
  }

  remark(message: string, name = ''): void {
    const { file, line } = this.settings.get(name) ?? this.#start;
    this.#remarks.push({ file, line, message });
  }

  skip(reason: string): void {
    this.remark(`this group is left out: ${reason}`);
    for (const name of this.settings.keys()) this.#taken.add(name);
  }

  remarkOnRest(): void {
    for (const name of this.settings.keys())
      if (!this.#taken.has(name)) this.remark(`${name} is not converted`, name);
  }
}

export function readGroups(file: string, remarks: Remark[]): Group[] {
  const groups: Group[] = [];
  for (const setting of readSettings(file, remarks, [], { files: 0 })) {
    const { name, file, line } = setting;
    const group = groups.at(-1);
    if (name === 'group') groups.push(new Group(setting, remarks));
    else if (group) group.settings.set(name, setting);
    else remarks.push({ file, line, message: `${name} is in no group` });
  }
  if (groups.length === 0) throw new SetupError(`${file} has no line such as "group = smsc"`);
  return groups;
}

function readSettings(
  file: string,
  remarks: Remark[],
  parents: string[],
  count: { files: number },
): Setting[] {
  const trail = [...parents, resolve(file)];
  if (parents.includes(resolve(file))) throw new SetupError(`${file} includes itself`);
  if (++count.files > MOST_FILES)
    throw new SetupError(`More than ${MOST_FILES} files are included`);
  const content = readPath(file);
  if (Array.isArray(content))
    return content.flatMap((name) => readSettings(join(file, name), remarks, trail, count));

  return content.split(/\r\n?|\n/).flatMap((written, i) => {
    const [text, line] = [written.trim(), i + 1];
    if (text === '' || text.startsWith('#')) return [];
    const [, key, rest = ''] = /^([\w-]+)\s*=(.*)$/s.exec(text) ?? [];
    if (key === undefined) {
      remarks.push({ file, line, message: 'this line is not "name = value"' });
      return [];
    }
    const [name, value] = [key.toLowerCase(), unquote(rest.trim())];
    if (/\s#/.test(value) && value === rest.trim())
      remarks.push({ file, line, message: `${name}: a # after a value is read as part of it` });
    if (value.includes('\ufffd'))
      remarks.push({ file, line, message: `${name} has a byte that cannot be read as text` });
    if (name !== 'include') return [{ file, line, name, value }];
    try {
      return readSettings(resolve(dirname(file), value), remarks, trail, count);
    } catch (error) {
      throw new SetupError(`${file}:${line}: ${describeError(error)}`);
    }
  });
}

/** The text of a file, or the names in a folder. */
function readPath(path: string): string | string[] {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return readdirSync(path).sort();
    if (!stats.isFile() || stats.size > LARGEST_FILE) throw new Error('it is no file up to 16 MB');
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new SetupError(`Cannot read ${path}: ${describeError(error)}`);
  }
}

function unquote(value: string): string {
  const isQuoted = value.length > 1 && value.startsWith('"') && value.endsWith('"');
  return isQuoted ? value.slice(1, -1).replace(/\\(["\\])/g, '$1') : value;
}
