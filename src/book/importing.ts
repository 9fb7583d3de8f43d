import { LRUCache } from 'lru-cache';
import { changeDevice } from '../core/contact-edits.ts';
import type { Contact } from '../core/contact.ts';
import type { Draft, DraftRule, Reading } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { type ImportReport, LISTED, newReport } from '../core/import-report.ts';
import { isEmbedded } from '../core/media.ts';
import type { Region } from '../core/phone-number.ts';
import type { Book } from './book.ts';
import type { Editor } from './editor.ts';
import { type Entry, place, type Placement, preloadFor, recognise, toEntry } from './placing.ts';
import { terms } from './search.ts';

/** Messages are resolved between batches, so a batch is kept short. */
const BATCH = { cards: 200, bytes: 4 * 1024 * 1024 };

/** Two cards about one person are recognised as such if no more than this many lie between. */
const REMEMBERED_CARDS = 100_000;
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
  /** The contacts that an earlier card of this file has spoken for. */
  readonly #settled = new LRUCache<string, true>({ max: REMEMBERED_CARDS });
  #batch: Queued[] = [];
  #bytes = 0;

  constructor(book: Book, options: ImportOptions) {
    this.#book = book;
    this.#options = options;
    this.report = newReport(options.dryRun ?? false);
  }

  /** `onProgress` is called after each batch, with `report` up to date. */
  async run(readings: AsyncIterable<Reading>, onProgress?: () => void): Promise<void> {
    for await (const reading of readings) {
      if (reading.kind === 'rule' || reading.kind === 'instance') await this.#flush();
      try {
        await this.#take(reading);
      } catch (error) {
        this.#reject(reading, causeOf(error));
      }
      if (this.#batch.length < BATCH.cards && this.#bytes < BATCH.bytes) continue;
      await this.#flush();
      onProgress?.();
    }
    await this.#flush();
    this.report.rejected.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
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
        const { warnings = [] } = reading;
        const draft = isHearsay ? asHearsay(reading.draft) : reading.draft;
        const { photo, categories = [] } = draft;
        const filed = category ? { ...draft, categories: [...categories, category] } : draft;
        this.#batch.push({ place, line, entry: toEntry(filed, region) });
        this.#bytes += isEmbedded(photo) ? photo.size : 0;
        this.#warn(reading, warnings);
      }
    }
  }

  async #flush(): Promise<void> {
    const batch = this.#batch;
    [this.#batch, this.#bytes] = [[], 0];
    if (batch.length === 0) return;
    for (const [at, result] of await this.#edit((editor) => this.#placeAll(editor, batch))) {
      if (typeof result === 'string') this.#reject(at, result);
      else this.#count(at, result);
    }
  }

  /** Gives each card's placement, or the cause why it has none. */
  async #placeAll(editor: Editor, batch: Queued[]): Promise<Map<Place, Placement | string>> {
    const results = new Map<Place, Placement | string>();
    const placed = new Set<string>();
    const isSettled = ({ id }: Contact) => placed.has(id) || this.#settled.has(id);
    await preloadFor(
      editor,
      batch.map(({ entry }) => entry),
    );
    for (const queued of batch) {
      try {
        const { contact, isFormer } = (await recognise(editor, queued.entry, isSettled)) ?? {};
        const isSecond = contact && (isFormer === true || isSettled(contact));
        const isGuarded = this.#options.isHearsay && contact?.learned === false;
        const mode = isSecond === true || isGuarded ? 'fill' : 'update';
        const placement = await place(editor, queued.entry, contact, mode);
        if (!isFormer) placed.add(placement.contact.id);
        results.set(queued, placement);
      } catch (error) {
        results.set(queued, causeOf(error));
      }
    }
    return results;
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
    const { id, name, identities } = contact;
    report[outcome]++;
    this.#settled.set(id, true);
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

/** Without what would name its own contact, join a category, or steer anyone's messages. */
function asHearsay(draft: Draft): Draft {
  const steering = { preferred: undefined, getsReplies: undefined, active: undefined };
  return {
    ...draft,
    ...{ uid: undefined, handle: undefined, categories: undefined },
    points: draft.points.map((point) => ({ ...point, preferred: undefined })),
    devices: draft.devices.map((device) => ({ ...device, ...steering, unverified: true })),
  };
}

/** A fault of the card. Any other ends the import. */
function causeOf(error: unknown): string {
  if (error instanceof GatewayError && !error.temporary) return error.message;
  throw error;
}
