/** The fields of a contact's card, as options. */
import { type Command, Option } from 'commander';
import { readMedia } from './attachments.ts';
import { collect, orNull } from './options.ts';

const TEXTS = {
  givenName: 'first name',
  middleName: 'further first names',
  familyName: 'last name',
  namePrefix: 'such as Dr',
  nameSuffix: 'such as Jr',
  knownAs: 'what friends call them',
  organisation: 'where they work',
  department: 'in which part of it',
  title: 'their job',
  role: 'what they do there',
  birthday: '1985-04-12, or --birthday=--04-12',
  note: 'any text',
  class: 'public, private or confidential',
};

export interface CardOptions extends Partial<Record<string, unknown>> {
  address?: string[];
  url?: string[];
  category?: string[];
  photo?: string;
  key?: string;
  sensitive?: boolean;
}

export function withCardOptions(command: Command): Command {
  for (const [field, description] of Object.entries(TEXTS)) {
    const flag = field.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    command.addOption(new Option(`--${flag} <text>`, description));
  }
  return command
    .option('--address <address>', '[home:|work:]street;city;region;postal code;country', collect)
    .option('--url <url>', 'a page of theirs', collect)
    .option('--category <category>', 'a group that they are in', collect)
    .option('--photo <file>', 'a file or a URL')
    .option('--key <file>', 'their public key: a file or a URL')
    .option('--sensitive', 'messages to them need --confirm')
    .option('--no-sensitive', 'they do not')
    .addHelpText(
      'after',
      '\n--address, --url and --category may be repeated, and replace the list. "" clears a field.',
    );
}

export async function cardOf(options: CardOptions): Promise<object> {
  const texts = Object.keys(TEXTS).map((field) => [field, orNull(options[field])] as const);
  return {
    ...Object.fromEntries(texts),
    addresses: options.address?.filter(Boolean).map(addressOf),
    urls: options.url?.filter(Boolean).map((url) => ({ url })),
    categories: options.category?.filter(Boolean),
    photo: await readMedia(options.photo),
    key: await readMedia(options.key),
    sensitive: options.sensitive,
  };
}

function addressOf(text: string): object {
  const [, type, place = ''] = /^(?:(home|work):)?(.*)$/is.exec(text) ?? [];
  const parts = place.split(';').map((part) => part.trim() || undefined);
  const [street, city, region, postalCode, ...rest] = parts;
  const country = rest.filter(Boolean).join(', ') || undefined;
  return { type: type?.toLowerCase(), street, city, region, postalCode, country };
}
