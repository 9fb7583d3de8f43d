/** The same object, less its fields that are undefined, '' or []. Those must be optional. */
export function sparse<T extends object>(fields: T): T {
  // Built anew, because deleting a field would make each of a file's objects several times larger.
  const kept: Partial<T> = {};
  for (const name in fields) {
    const value = fields[name];
    const empty = value === undefined || value === '' || (Array.isArray(value) && !value.length);
    if (!empty) kept[name] = value;
  }
  return kept as T;
}
