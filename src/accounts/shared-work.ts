/** Work that those who ask for the same while it lasts share, instead of each doing it again. */
export class SharedWork<T> {
  readonly #work = new Map<string, Promise<T>>();

  share(key: string, start: () => Promise<T>): Promise<T> {
    let work = this.#work.get(key);
    if (!work) {
      work = start().finally(() => this.#work.delete(key));
      this.#work.set(key, work);
    }
    return work;
  }
}
