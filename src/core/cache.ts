/** The bound of an `LRUCache` that is rarely full. Given a `max`, it would allocate it all at once. */
export function atMost(entries: number): { maxSize: number; sizeCalculation: () => number } {
  return { maxSize: entries, sizeCalculation: () => 1 };
}
