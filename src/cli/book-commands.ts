/** The commands that span contacts. */
import type { Command } from 'commander';
import { changesView, erasureView, suggestionView } from '../core/contact-view.ts';
import { plural } from '../core/text.ts';
import { showPage } from './answers.ts';
import { call, path, withQuery } from './client.ts';
import { callAndShow } from './contact-output.ts';
import { collect, type PageOptions, subcommand, withPaging } from './options.ts';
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
  ).action(listSuggestions);

  subcommand(contacts, 'erase <contact>', 'delete a contact with all its messages and records')
    .requiredOption('--yes', 'it cannot be undone')
    .action(async (contact: string, options: OutputOptions) => {
      const counts = await call('POST', path`/v1/contacts/${contact}/erase`, erasureView);
      show(options, counts, ({ messages, records }) => [
        `Erased ${contact}, with ${plural(messages, 'message')} and ${plural(records, 'record')}.`,
      ]);
    });

  withPaging(subcommand(contacts, 'changes', 'list what has changed since a cursor')).action(
    listChanges,
  );
}

function listSuggestions(contact: string | undefined, options: PageOptions): Promise<void> {
  return showPage(options, {
    route: '/v1/merge-suggestions',
    query: { contact },
    item: suggestionView,
    headings: ['INSTANCE', 'CONTACTS'],
    row: ({ instance, contacts }) => [
      instance,
      contacts.map(({ handle, name }) => `@${handle} (${name})`).join(', '),
    ],
    empty: 'No contacts share a device.',
  });
}

async function listChanges(options: PageOptions): Promise<void> {
  const route = withQuery('/v1/changes', { limit: options.limit, cursor: options.cursor });
  show(options, await call('GET', route, changesView), ({ items, cursor }) => {
    const rows = items.map(({ id, contact }) =>
      contact ? [id, localTime(contact.revision), contact.name] : [id, 'deleted', ''],
    );
    const lines = table(['ID', 'CHANGED', 'NAME'], rows, 'No changes.');
    return [...lines, '', `Go on with: --cursor ${cursor}`];
  });
}
