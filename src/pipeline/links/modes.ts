import { LINK_MODES, type LinkMode } from '../../core/link-view.ts';
import { Slots } from '../../core/slots.ts';
import type { Nodes } from '../../nodes/nodes.ts';
import { keys } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';

/** The mode of each link, as it is stored and as every node knows it. */
export class Modes {
  readonly #store: Store;
  readonly #onChange: (link: string) => void;
  readonly #tell: (change: [string, LinkMode]) => void;
  readonly #known = new Map<string, LinkMode>();
  readonly #turn = new Slots(1);
  #isInDoubt = false;

  constructor(store: Store, nodes: Nodes, onChange: (link: string) => void) {
    this.#store = store;
    this.#onChange = onChange;
    this.#tell = nodes.topic<[string, LinkMode]>('mode', ([link, mode]) => {
      this.#note(link, mode);
      // Two nodes may have set it at once, and the store knows which came last.
      this.#isInDoubt = true;
    });
    nodes.onReturn(() => (this.#isInDoubt = true));
  }

  of(link: string): LinkMode {
    return this.#known.get(link) ?? 'active';
  }

  read(links: string[]): Promise<void> {
    return this.#turn.run(async () => {
      const stored = await this.#store.call((redis) =>
        Promise.all(links.map((link) => redis.get(keyOf(link)))),
      );
      for (const [i, link] of links.entries())
        this.#note(link, LINK_MODES.find((mode) => mode === stored[i]) ?? 'active');
    });
  }

  /** Reads those of the links whose mode may not be known. */
  async refresh(links: string[]): Promise<void> {
    const doubtful = links.filter((link) => this.#isInDoubt || !this.#known.has(link));
    this.#isInDoubt = false;
    await this.read(doubtful).catch((error: unknown) => {
      this.#isInDoubt = true;
      throw error;
    });
  }

  set(link: string, mode: LinkMode): Promise<void> {
    return this.#turn.run(async () => {
      await this.#store.call((redis) => redis.set(keyOf(link), mode));
      this.#note(link, mode);
      this.#tell([link, mode]);
    });
  }

  /** If the mode stays, a later link of this name only starts in it. */
  async forget(link: string): Promise<void> {
    this.#known.delete(link);
    await Promise.allSettled([this.#store.call((redis) => redis.del(keyOf(link)))]);
  }

  #note(link: string, mode: LinkMode): void {
    this.#known.set(link, mode);
    this.#onChange(link);
  }
}

function keyOf(link: string): string {
  return `${keys.link(link)}mode`;
}
