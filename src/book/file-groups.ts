/** Makes categories of the groups in a file. They wait for its end, since members may come later. */
import { type Contact, uniqueCategories } from '../core/contact.ts';
import type { Reading } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import type { Group } from '../core/group-card.ts';
import { readIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { plural, quote } from '../core/text.ts';
import type { EarlierCards } from './earlier-cards.ts';
import type { Editor } from './editor.ts';

const AT_ONCE = 100;
/** Groups and their members together, which are held in memory. */
const MOST_HELD = 500_000;

type Place = Pick<Reading, 'place' | 'line'>;
type Edit = <T>(work: (editor: Editor) => Promise<T>) => Promise<T>;

export class FileGroups {
  readonly #earlier: EarlierCards;
  readonly #groups: (Group & Place)[] = [];
  #held = 0;

  constructor(earlier: EarlierCards) {
    this.#earlier = earlier;
  }

  add(at: Place, { name, members }: Group): void {
    if (name === '' || name.length > limits.name) {
      const message = `A group needs a name of at most ${limits.name} characters`;
      throw new GatewayError('invalid_request', message);
    }
    if (members.some(({ length }) => length > limits.field)) {
      const message = `A member of the group has more than ${limits.field} characters`;
      throw new GatewayError('too_large', message);
    }
    if (this.#held + members.length >= MOST_HELD)
      throw new GatewayError('too_large', `A file has at most ${MOST_HELD} groups and members`);
    this.#held += members.length + 1;
    this.#groups.push({ ...at, name, members });
  }

  /** Says what became of each group. */
  async *file(edit: Edit, dryRun = false): AsyncGenerator<Place & { cause: string }> {
    for (const { name, members, ...at } of this.#groups) {
      const start = `${quote(name)} is a group of ${members.length}, and`;
      // A dry run has not stored the members, so it could not find them.
      if (dryRun) {
        yield { ...at, cause: `${start} would be a category of its members` };
        continue;
      }
      let filed = 0;
      for (let i = 0; i < members.length; i += AT_ONCE)
        filed += await edit((editor) => this.#fileAll(editor, name, members.slice(i, i + AT_ONCE)));
      yield { ...at, cause: `${start} is a category of ${plural(filed, 'contact')}` };
    }
  }

  async #fileAll(editor: Editor, name: string, members: string[]): Promise<number> {
    await editor.records.preload(
      'uid',
      members.flatMap((member) => this.#uidsOf(member)),
    );
    let filed = 0;
    for (const member of members) {
      const contact = await this.#find(editor, member);
      const had = contact?.categories ?? [];
      const categories = uniqueCategories([...had, name]) ?? [];
      if (!contact || categories.length > limits.entriesPerList) continue;
      if (categories.length > had.length)
        await editor.save(contact, { ...contact, categories, learned: false });
      filed++;
    }
    return filed;
  }

  async #find({ records }: Editor, member: string): Promise<Contact | undefined> {
    for (const uid of this.#uidsOf(member)) {
      const contact = await records.byUid(uid);
      if (contact) return contact;
    }
    const identity = /^(mailto|tel|sips?):/i.test(member) ? readIdentity(member) : undefined;
    return identity && records.byIdentity(identity);
  }

  /** Apple puts `urn:uuid:` before a UID that has none on its own card. */
  #uidsOf(member: string): string[] {
    const spellings = [member, member.replace(/^urn:uuid:/i, '')];
    return spellings.map((uid) => this.#earlier.follow(uid) ?? uid);
  }
}
