import { setImmediate as nextTurn } from 'node:timers/promises';
import { changeDevice } from '../core/contact-edits.ts';
import { mediaOf } from '../core/contact-media.ts';
import type { Mode } from '../core/draft-edits.ts';
import type { Draft, DraftRule, Reading } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { groupIn } from '../core/group-card.ts';
import { type ImportReport, LISTED, newReport } from '../core/import-report.ts';
import type { Region } from '../core/phone-number.ts';
import type { Book } from './book.ts';
import { EarlierCards } from './earlier-cards.ts';
import type { Editor } from './editor.ts';
import { FileGroups } from './file-groups.ts';
import { type Entry, place, type Placement, preloadFor, recognise, toEntry } from './placing.ts';
import { terms } from './search.ts';

/** Messages are resolved between batches, so a batch is kept short. */
const BATCH = { cards: 100, bytes: 4 * 1024 * 1024 };

const MOST_USERS_OF_AN_INSTANCE = 1000;

type Place = Pick<Reading, 'place' | 'line'>;
type Queued = Place & { entry: Entry };

export interface ImportOptions {
  /** Stores nothing. Cards that repeat each other may then be counted twice. */
  dryRun?: boolean;
  /** For numbers that are written without a country code. */
  region?: Region;
  /** Is given to every contact of the file. */
  category?: string;
  /** The file is a stranger's: it may add, and changes nothing that the book says. */
  isHearsay?: boolean;
  /** Says whether the rule is new. */
  addRule: (rule: DraftRule) => Promise<boolean>;
}

/** One run through a file. */
export class Import {
  readonly report: ImportReport;
  readonly #book: Book;
  readonly #options: ImportOptions;
  readonly #earlier = new EarlierCards();
  readonly #groups = new FileGroups(this.#earlier);
  #batch: Queued[] = [];
  #bytes = 0;
  #storing = Promise.resolve();

  constructor(book: Book, options: ImportOptions) {
    this.#book = book;
    this.#options = options;
    this.report = newReport(options.dryRun ?? false);
  }

  /** `onProgress` is called after each full batch, with `report` up to date. */
  async run(readings: AsyncIterable<Reading>, onProgress?: () => void): Promise<void> {
    try {
      for await (const reading of readings) {
        if (reading.kind === 'rule' || reading.kind === 'instance') await this.#flush();
        try {
          await this.#take(reading);
        } catch (error) {
          this.#reject(reading, causeOf(error));
        }
        if (this.#batch.length >= BATCH.cards || this.#bytes >= BATCH.bytes)
          await this.#send(onProgress);
      }
      await this.#flush();
      for await (const filed of this.#groups.file((work) => this.#edit(work), this.report.dryRun))
        this.#warn(filed, [filed.cause]);
    } catch (error) {
      await this.#storing;
      await this.#book.catchUp();
      throw error;
    }
    for (const faults of [this.report.rejected, this.report.warnings])
      faults.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  }

  async #take(reading: Reading): Promise<void> {
    const { region, category, isHearsay, addRule } = this.#options;
    const { place, line } = reading;
    switch (reading.kind) {
      case 'rejected': {
        this.#reject(reading, reading.cause);
        return;
      }
      case 'rule':
        if (await addRule(reading.rule)) this.report.rules++;
        return;
      case 'instance':
        return this.#describeInstance(reading);
      case 'contact': {
        const group = groupIn(reading.draft);
        if (group && isHearsay)
          throw new GatewayError('unsupported', 'It is a group, and a message makes no category');
        if (group) {
          this.#groups.add({ place, line }, group);
          return;
        }
        const { warnings = [] } = reading;
        const draft = isHearsay ? asHearsay(reading.draft) : reading.draft;
        const { categories = [] } = draft;
        const filed = {
          ...draft,
          categories: category ? [...categories, category] : categories,
          devices: this.#earlier.withoutRivalClaims(draft.devices),
        };
        this.#batch.push({ place, line, entry: toEntry(filed, region) });
        this.#bytes += weightOf(draft);
        this.#warn(reading, warnings);
      }
    }
  }

  async #flush(): Promise<void> {
    await this.#send();
    await this.#storing;
    if (!this.report.dryRun) await this.#book.catchUp();
  }

  /** Returns once the batch is on its way, so that the next is read while Redis stores this one. */
  async #send(onStored?: () => void): Promise<void> {
    await this.#storing;
    const batch = this.#batch;
    [this.#batch, this.#bytes] = [[], 0];
    if (batch.length === 0) return;
    await new Promise<void>((onPlaced, reject) => {
      this.#storing = this.#store(batch, onPlaced).then(onStored);
      this.#storing.catch(reject);
    });
    await nextTurn();
  }

  async #store(batch: Queued[], onPlaced: () => void): Promise<void> {
    const results = await this.#edit((editor) => this.#placeAll(editor, batch).finally(onPlaced));
    for (const [at, result] of results) {
      if (typeof result === 'string') this.#reject(at, result);
      else this.#count(at, result);
    }
    this.#earlier.keep();
  }

  /** Gives each card's placement, or the cause why it has none. */
  async #placeAll(editor: Editor, batch: Queued[]): Promise<Map<Place, Placement | string>> {
    const results = new Map<Place, Placement | string>();
    const entries = batch.map(({ entry }) => entry);
    this.#earlier.startBatch();
    await preloadFor(editor, entries);
    if (!this.report.dryRun) await editor.records.indexBehind();
    for (const queued of batch)
      results.set(queued, await this.#placeOne(editor, queued.entry).catch(causeOf));
    return results;
  }

  async #placeOne(editor: Editor, written: Entry): Promise<Placement> {
    const earlier = this.#earlier;
    const entry = { ...written, uid: earlier.follow(written.uid) };
    const { contact, isFormer } =
      (await recognise(editor, entry, (each) => earlier.has(each))) ?? {};
    let mode: Mode = contact && (isFormer === true || earlier.has(contact)) ? 'fill' : 'update';
    if (this.#options.isHearsay && contact?.learned === false) mode = 'hearsay';
    const placement = await place(editor, entry, contact, mode);
    if (!isFormer) earlier.note(placement.contact, entry.uid);
    return placement;
  }

  async #describeInstance(reading: Extract<Reading, { kind: 'instance' }>): Promise<void> {
    const { instance, capabilities } = reading;
    const placements = await this.#edit(async (editor) => {
      const term = terms.instance(instance);
      const users = await editor.records.listedUnder(term, MOST_USERS_OF_AN_INSTANCE);
      if (users.length === 0)
        throw new GatewayError('unknown_device', `No contact has a device on ${instance}`);
      const results: Placement[] = [];
      for (const user of users) {
        const edited = user.devices
          .filter((device) => device.instance === instance)
          .reduce((contact, { id }) => changeDevice(contact, id, { capabilities }), user);
        const contact = await editor.save(user, { ...edited, learned: false });
        const outcome = contact.revision === user.revision ? 'unchanged' : 'updated';
        results.push({ outcome, contact, warnings: [] });
      }
      return results;
    });
    for (const placement of placements) this.#count(reading, placement);
  }

  #edit<T>(work: (editor: Editor) => Promise<T>): Promise<T> {
    return this.#options.dryRun ? this.#book.rehearse(work) : this.#book.transact(work);
  }

  #count(at: Place, { outcome, contact, warnings }: Placement): void {
    const { report } = this;
    const { name, identities } = contact;
    report[outcome]++;
    this.#warn(at, warnings);
    if (report.preview.length < LISTED.preview)
      report.preview.push({ place: at.place, outcome, name, identities });
  }

  #reject({ place, line }: Place, cause: string): void {
    if (++this.report.rejectedCount <= LISTED.faults)
      this.report.rejected.push({ place, line, cause });
  }

  #warn({ place, line }: Place, causes: string[]): void {
    for (const cause of causes)
      if (++this.report.warningCount <= LISTED.faults)
        this.report.warnings.push({ place, line, cause });
  }
}

/** About how many bytes its large parts take. */
function weightOf(draft: Draft): number {
  const { note = '', otherProperties = [] } = draft;
  const files = mediaOf(draft).reduce((sum, { size }) => sum + size, 0);
  return otherProperties.reduce((sum, { value }) => sum + value.length, files + note.length);
}

/** Without what would name its own contact, join a category, or steer anyone's messages. */
function asHearsay(draft: Draft): Draft {
  const steering = { preferred: undefined, getsReplies: undefined, active: undefined };
  return {
    ...draft,
    uid: undefined,
    handle: undefined,
    categories: undefined,
    points: draft.points.map((point) => ({ ...point, preferred: undefined })),
    devices: draft.devices.map((device) => ({ ...device, ...steering, unverified: true })),
  };
}

/** A fault of the card. Any other ends the import. */
function causeOf(error: unknown): string {
  if (error instanceof GatewayError && !error.temporary) return error.message;
  throw error;
}
