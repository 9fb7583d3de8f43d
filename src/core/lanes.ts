import { UnderWay } from './under-way.ts';

/** Work with the same key runs one after another; work with different keys runs side by side. */
export class Lanes {
  readonly #last = new UnderWay<string, Promise<unknown>>();

  isBusy(key: string): boolean {
    return this.#last.has(key);
  }

  run<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = this.#last.get(key)?.then(work, work) ?? work();
    const leave = () => {
      if (this.#last.get(key) === result) this.#last.delete(key);
    };
    this.#last.set(key, result);
    result.then(leave, leave);
    return result;
  }
}
