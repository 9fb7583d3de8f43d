import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { decodeText } from '../core/charset.ts';
import { describeError, errorField, SetupError } from '../core/errors.ts';
import type { Adapter } from '../core/ports.ts';
import { section } from '../core/settings.ts';
import type { Variables } from './environment.ts';
import { type Config, gatewaySchema } from './schema.ts';
import { type Mistake, YamlSource } from './yaml-source.ts';

const SHAPES: Partial<Record<string, string>> = {
  string: 'a single value',
  array: 'a list, such as [a, b]',
  object: 'a group of settings',
  record: 'a group of settings',
};

export class ConfigError extends SetupError {
  readonly mistakes: Mistake[];

  constructor(file: string, mistakes: Mistake[]) {
    const sorted = mistakes.toSorted((a, b) => a.line - b.line);
    super(
      sorted
        .map(({ line, key, message }) => `${file}:${line}: ${key ? `${key} ` : ''}${message}`)
        .join('\n'),
    );
    this.mistakes = sorted;
  }
}

export function loadConfig(file: string, variables: Variables, adapters: Adapter[]): Config {
  let content: Buffer;
  try {
    content = readFileSync(file);
  } catch (cause) {
    const hint = errorField(cause, 'code') === 'ENOENT' ? ' `reachbook init` writes one.' : '';
    const message = `Cannot read the configuration: ${describeError(cause)}.${hint}`;
    throw new SetupError(message, { cause });
  }
  return parseConfig(file, decodeText(content), variables, adapters);
}

/** Throws a `ConfigError` that names every mistake by its line and key. */
export function parseConfig(
  file: string,
  text: string,
  variables: Variables,
  adapters: Adapter[],
): Config {
  const source = new YamlSource(text, variables);
  const { data } = source;
  if (data === undefined) throw new ConfigError(file, source.mistakes);

  const check = <T>(
    schema: z.ZodType<T>,
    value: unknown,
    ...path: PropertyKey[]
  ): T | undefined => {
    const result = schema.safeParse(value, { reportInput: true });
    for (const issue of result.error?.issues ?? []) report(source, issue, path);
    return result.data;
  };
  const schema = gatewaySchema(adapters, data);
  const types = adapters.flatMap((adapter) => adapter.listeners);
  const keys = [...Object.keys(schema.shape), ...types.map((type) => type.protocol)];
  check(section(Object.fromEntries(keys.map((key) => [key, z.unknown().optional()]))), data);

  const settings = check(schema, data);
  const sections = z.record(z.string(), z.unknown()).catch({}).parse(data);
  const listeners = types.flatMap((type) => {
    const create = check(type.settings, sections[type.protocol] ?? {}, type.protocol);
    return create ? [{ type, create }] : [];
  });
  if (!settings || source.mistakes.length > 0) throw new ConfigError(file, source.mistakes);
  return { ...settings, listeners, written: sections };
}

function report(source: YamlSource, issue: z.core.$ZodIssue, base: PropertyKey[]): void {
  const path = [...base, ...issue.path];
  if (issue.code === 'unrecognized_keys') {
    for (const key of issue.keys) source.report([...path, key], issue.message);
  } else if (issue.code === 'invalid_type') {
    const wrong = `${path.length === 0 ? 'The file ' : ''}must be ${SHAPES[issue.expected] ?? issue.expected}`;
    source.report(path, issue.input === undefined ? 'is missing' : wrong);
  } else {
    source.report(
      path,
      (issue.code === 'invalid_key' ? issue.issues[0] : issue)?.message ?? issue.message,
    );
  }
}
