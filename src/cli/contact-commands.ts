import { type Command, Option } from 'commander';
import { type ContactView, contactView } from '../core/contact-view.ts';
import { SEARCH_FIELDS } from '../core/search-fields.ts';
import { shorten } from '../core/text.ts';
import { remove, showPage } from './answers.ts';
import { type CardOptions, cardOf, withCardOptions } from './card-options.ts';
import { path, type Query } from './client.ts';
import { callAndShow } from './contact-output.ts';
import { collect, listCommand, type PageOptions, subcommand } from './options.ts';
import type { OutputOptions } from './output.ts';

export interface FilterOptions {
  search?: string;
  field?: string;
  identity?: string;
  instance?: string;
  category?: string;
  learned?: boolean;
  unnamed?: boolean;
}

interface EditOptions extends CardOptions, OutputOptions {
  name?: string;
  handle?: string;
  identity?: string[];
  /** False comes from the `--no-` form. */
  preferredDevice?: string | false;
  replyDevice?: string | false;
}

interface LabelOptions extends OutputOptions {
  type?: string[];
  preferred?: boolean;
}

/** Gives the group, for the other commands on contacts to join. */
export function addContactCommands(program: Command): Command {
  const contacts = program
    .command('contacts')
    .description('find, edit, import and export contacts and their devices');
  addFinding(contacts);
  addEditing(contacts);
  addIdentityEditing(contacts);
  return contacts;
}

export function withFilterOptions(command: Command): Command {
  return command
    .option('-q, --search <text>', 'by a number, an address or the starts of words')
    .addOption(new Option('--field <field>', 'search only here').choices(SEARCH_FIELDS))
    .option('--identity <identity>', 'by number or address')
    .option('--instance <instance>', 'those who use this device')
    .option('--category <category>', 'those in this category')
    .option('--learned', 'those that nobody has entered or edited')
    .option('--no-learned', 'all others, by name')
    .option('--unnamed', 'those with a device that nobody has named');
}

export function filterQuery(options: FilterOptions): Query {
  const { search: q, field, identity, instance, category, learned, unnamed } = options;
  return { q, field, identity, instance, category, learned, unnamed };
}

function addFinding(contacts: Command): void {
  withFilterOptions(listCommand(contacts, 'list contacts')).action(
    (options: PageOptions & FilterOptions) =>
      showPage(options, {
        route: '/v1/contacts',
        query: filterQuery(options),
        item: contactView,
        headings: ['HANDLE', 'NAME', 'IDENTITIES', 'DEVICES'],
        row,
        empty: 'No contacts.',
      }),
  );

  subcommand(contacts, 'show <contact>', 'show a contact, by handle or id').action(
    (contact: string, options: OutputOptions) =>
      callAndShow(options, 'GET', path`/v1/contacts/${contact}`),
  );
}

function addEditing(contacts: Command): void {
  withCardOptions(subcommand(contacts, 'add <name>', 'add a contact'))
    .option('--handle <handle>', 'the john of @john (default: from the name)')
    .option('--identity <identity>', 'a number or an address; may be repeated', collect)
    .action(async (name: string, options: EditOptions) => {
      const { handle, identity: identities } = options;
      const body = { ...(await cardOf(options)), name, handle, identities };
      return callAndShow(options, 'POST', '/v1/contacts', body);
    });

  withCardOptions(subcommand(contacts, 'edit <contact>', 'change a contact'))
    .option('--name <name>', 'a new name')
    .option('--handle <handle>', 'a new handle')
    .option('--preferred-device <device>', 'gets the messages that name no device')
    .option('--no-preferred-device', 'withdraws that choice')
    .option('--reply-device <device>', 'gets the answers to what this person writes')
    .option('--no-reply-device', 'withdraws that choice')
    .action(async (contact: string, options: EditOptions) => {
      const { name, handle } = options;
      const [preferredDevice, replyDevice] = [options.preferredDevice, options.replyDevice].map(
        (choice) => (choice === false ? null : choice),
      );
      return callAndShow(options, 'PATCH', path`/v1/contacts/${contact}`, {
        ...(await cardOf(options)),
        name,
        handle,
        preferredDevice,
        replyDevice,
      });
    });

  subcommand(contacts, 'remove <contact>', 'delete a contact').action(
    (contact: string, options: OutputOptions) =>
      remove(options, path`/v1/contacts/${contact}`, contact),
  );
}

function addIdentityEditing(contacts: Command): void {
  subcommand(contacts, 'label <contact> <identity>', 'say what a number or an address is')
    .option('--type <type>', 'such as home, work or cell; may be repeated', collect)
    .option('--preferred', 'it is the one to try first')
    .action((contact: string, identity: string, options: LabelOptions) => {
      const label = { types: options.type, preferred: options.preferred };
      return callAndShow(
        options,
        'PATCH',
        path`/v1/contacts/${contact}/identities/${identity}`,
        label,
      );
    });

  subcommand(contacts, 'add-identity <contact> <identity>', 'add a number or an address').action(
    (contact: string, identity: string, options: OutputOptions) =>
      callAndShow(options, 'POST', path`/v1/contacts/${contact}/identities`, { identity }),
  );

  subcommand(
    contacts,
    'remove-identity <contact> <identity>',
    'remove one, with its devices',
  ).action((contact: string, identity: string, options: OutputOptions) =>
    callAndShow(options, 'DELETE', path`/v1/contacts/${contact}/identities/${identity}`),
  );
}

function row({ handle, name, identities, devices }: ContactView): string[] {
  const nicknames = [...new Set(devices.map((device) => device.nickname))];
  return [
    `@${handle}`,
    shorten(name, 30),
    shorten(identities.join(', '), 64),
    shorten(nicknames.join(', '), 40),
  ];
}
