import { textOf } from '../../ui/field.tsx';

/** A list with one item to a line, for items that may hold commas. */
export function linesOf(form: FormData, name: string): string[] {
  const lines = textOf(form, name)?.split('\n') ?? [];
  return lines.map((line) => line.trim()).filter(Boolean);
}

/** Only what was edited is sent, so that the rest stays exactly as it is. */
export function changesTo(before: object, after: Record<string, unknown>): Record<string, unknown> {
  const known = new Map<string, unknown>(Object.entries(before));
  const changed = Object.entries(after).filter(
    ([name, value]) =>
      value !== undefined && JSON.stringify(value) !== JSON.stringify(known.get(name)),
  );
  return Object.fromEntries(changed);
}
