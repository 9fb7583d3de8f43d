/** The commands that span contacts. */
import type { Command } from 'commander';
import { z } from 'zod';
import { categoryView, changesView, erasureView, suggestionView } from '../core/contact-view.ts';
import { pageOf } from '../core/page.ts';
import { plural } from '../core/text.ts';
import { call, path, withQuery } from './client.ts';
import { callAndShow } from './contact-output.ts';
import { collect, listCommand, type PageOptions, subcommand, withPaging } from './options.ts';
import { localTime, type OutputOptions, show, table } from './output.ts';

export function addBookCommands(contacts: Command): void {
  subcommand(contacts, 'merge <contact> <other>', 'make the other part of the first').action(
    (contact: string, other: string, options: OutputOptions) =>
      callAndShow(options, 'POST', path`/v1/contacts/${contact}/merge`, { contact: other }),
  );

  subcommand(contacts, 'split <contact> <name>', 'move identities to a new contact of this name')
    .requiredOption('--identity <identity>', 'goes with its devices; may be repeated', collect)
    .option('--handle <handle>', 'of the new contact (default: from the name)')
    .action(
      (
        contact: string,
        name: string,
        options: OutputOptions & { identity: string[]; handle?: string },
      ) => {
        const body = { name, handle: options.handle, identities: options.identity };
        return callAndShow(options, 'POST', path`/v1/contacts/${contact}/split`, body);
      },
    );

  withPaging(
    subcommand(contacts, 'suggestions [contact]', 'list contacts that share a device'),
  ).action(async (contact: string | undefined, options: PageOptions) => {
    const { limit, cursor } = options;
    const route = withQuery('/v1/merge-suggestions', { contact, limit, cursor });
    show(options, await call('GET', route, pageOf(suggestionView)), ({ items, next }) => {
      const rows = items.map(({ instance, contacts: users }) => [
        instance,
        users.map(({ handle, name }) => `@${handle} (${name})`).join(', '),
      ]);
      return table(['INSTANCE', 'CONTACTS'], rows, 'No contacts share a device.', next);
    });
  });

  subcommand(contacts, 'erase <contact>', 'delete a contact with all its messages and records')
    .requiredOption('--yes', 'it cannot be undone')
    .action(async (contact: string, options: OutputOptions) => {
      const counts = await call('POST', path`/v1/contacts/${contact}/erase`, erasureView);
      show(options, counts, ({ messages, records }) => [
        `Erased ${contact}, with ${plural(messages, 'message')} and ${plural(records, 'record')}.`,
      ]);
    });

  withPaging(subcommand(contacts, 'changes', 'list what has changed since a cursor')).action(
    async (options: PageOptions) => {
      const route = withQuery('/v1/changes', { limit: options.limit, cursor: options.cursor });
      show(options, await call('GET', route, changesView), ({ items, cursor }) => {
        const rows = items.map(({ id, contact }) =>
          contact ? [id, localTime(contact.revision), contact.name] : [id, 'deleted', ''],
        );
        return [
          ...table(['ID', 'CHANGED', 'NAME'], rows, 'No changes.'),
          '',
          `Go on with: --cursor ${cursor}`,
        ];
      });
    },
  );
}

export function addCategoryCommands(program: Command): void {
  const categories = program
    .command('categories')
    .description('list, rename and delete categories');

  listCommand(categories, 'list categories').action(async (options: PageOptions) => {
    const route = withQuery('/v1/categories', { limit: options.limit, cursor: options.cursor });
    show(options, await call('GET', route, pageOf(categoryView)), ({ items, next }) => {
      const rows = items.map(({ name, contacts }) => [name, String(contacts)]);
      return table(['CATEGORY', 'CONTACTS'], rows, 'No categories.', next);
    });
  });

  subcommand(categories, 'rename <category> <name>', 'rename one, or join it to another').action(
    async (category: string, name: string, options: OutputOptions) => {
      const renamed = await call('PATCH', path`/v1/categories/${category}`, categoryView, { name });
      show(options, renamed, ({ contacts }) => [
        `Moved ${plural(contacts, 'contact')} to ${name}.`,
      ]);
    },
  );

  subcommand(categories, 'remove <category>', 'delete a category; its contacts stay').action(
    async (category: string, options: OutputOptions) => {
      await call('DELETE', path`/v1/categories/${category}`, z.undefined());
      show(options, { removed: category }, () => [`Removed ${category}.`]);
    },
  );
}
