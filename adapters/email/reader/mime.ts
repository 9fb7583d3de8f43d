/** A leaf of a MIME tree, with its transfer encoding undone. */
export interface Part {
  contentType: string;
  /** The parameters of its Content-Type, by name in lower case. */
  parameters: Partial<Record<string, string>>;
  filename?: string;
  contentId?: string;
  /** Text that is meant to be shown as the mail, and not as an attachment. */
  isBody: boolean;
  content: Buffer;
}

/** A header field as it was written, unfolded. Its name is in lower case. */
export interface Field {
  name: string;
  value: string;
}

export interface Mime {
  fields: Field[];
  /** With the encoded words of RFC 2047 undone. */
  subject?: string;
  /** The mailboxes in From, decoded likewise. */
  authors: { name: string; address?: string }[];
  parts: Part[];
}

export function valuesOf({ fields }: Pick<Mime, 'fields'>, name: string): string[] {
  return fields.filter((each) => each.name === name).map(({ value }) => value);
}

export function field({ fields }: Pick<Mime, 'fields'>, name: string): string | undefined {
  return fields.find((each) => each.name === name)?.value;
}
