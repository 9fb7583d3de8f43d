import type { Command } from 'commander';
import { categoryView } from '../core/contact-view.ts';
import { plural } from '../core/text.ts';
import { remove, showPage } from './answers.ts';
import { call, path } from './client.ts';
import { listCommand, type PageOptions, subcommand } from './options.ts';
import { type OutputOptions, show } from './output.ts';

export function addCategoryCommands(program: Command): void {
  const categories = program
    .command('categories')
    .description('list, rename and delete categories');

  listCommand(categories, 'list categories').action((options: PageOptions) =>
    showPage(options, {
      route: '/v1/categories',
      item: categoryView,
      headings: ['CATEGORY', 'CONTACTS'],
      row: ({ name, contacts }) => [name, String(contacts)],
      empty: 'No categories.',
    }),
  );

  subcommand(categories, 'rename <category> <name>', 'rename one, or join it to another').action(
    async (category: string, name: string, options: OutputOptions) => {
      const renamed = await call('PATCH', path`/v1/categories/${category}`, categoryView, { name });
      show(options, renamed, ({ contacts }) => [
        `Moved ${plural(contacts, 'contact')} to ${name}.`,
      ]);
    },
  );

  subcommand(categories, 'remove <category>', 'delete a category; its contacts stay').action(
    (category: string, options: OutputOptions) =>
      remove(options, path`/v1/categories/${category}`, category),
  );
}
