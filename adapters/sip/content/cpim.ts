/** The message wrapper of RFC 3862, with the headers that RFC 5438 adds for receipts. */
import { GatewayError } from '../../../src/core/errors.ts';
import { splitAtBlankLine, unfoldedLines } from '../../../src/core/header-value.ts';
import { type Draft, type Entity, readEntity, writeEntity } from '../../../src/core/multipart.ts';
import { quote } from '../../../src/core/text.ts';

const IMDN = 'urn:ietf:params:imdn';

export interface Cpim {
  /** By name in lower case. Those of the IMDN namespace start with `imdn.`, whatever their prefix was. */
  headers: Map<string, string>;
  entity: Entity;
}

export function readCpim(bytes: Buffer): Cpim {
  const parts = splitAtBlankLine(bytes);
  if (!parts) throw unreadable('its headers do not end with an empty line');
  const namespaces = new Map<string, string>();
  const headers = new Map<string, string>();
  for (const line of unfoldedLines(parts.head.toString())) {
    // Section 3.1: parameters, such as a language, stand between the colon and the space.
    const [, prefix, name, value = ''] =
      /^(?:([\w-]+)\.)?([\w-]+):(?:;\S*)?(.*)$/s.exec(line) ?? [];
    if (name === undefined) throw unreadable(`${quote(line)} is not a header`);
    const namespace = prefix === undefined ? '' : namespaces.get(prefix);
    if (namespace === undefined)
      throw unreadable(`the prefix ${quote(prefix ?? '')} has no NS declaration`);

    const [, declared, uri = ''] =
      name === 'NS' ? (/^\s*([\w-]+) ?<([^>]*)>/.exec(value) ?? []) : [];
    if (declared !== undefined) namespaces.set(declared, uri);
    else if (namespace === '' || namespace === IMDN)
      headers.set((namespace && 'imdn.') + name.toLowerCase(), value.trim());
  }
  // The examples of RFC 5438 leave out the empty line before the content's own headers.
  return { headers, entity: readEntity(headers.has('content-type') ? bytes : parts.body) };
}

export interface Wrapping {
  from: string;
  to: string;
  id: string;
  wantsReceipt: boolean;
}

export function wrapInCpim(content: Draft, { from, to, id, wantsReceipt }: Wrapping): Draft {
  const headers = {
    From: `<${from}>`,
    To: `<${to}>`,
    NS: `imdn <${IMDN}>`,
    'imdn.Message-ID': id,
    DateTime: new Date().toISOString(),
    ...(wantsReceipt && {
      'imdn.Disposition-Notification': 'positive-delivery, negative-delivery',
    }),
  };
  const inner = writeEntity({
    ...content,
    headers: { ...content.headers, 'Content-Length': String(content.content.length) },
  });
  return {
    headers: { 'Content-Type': 'message/cpim' },
    content: writeEntity({ headers, content: inner }),
  };
}

function unreadable(cause: string): GatewayError {
  return new GatewayError('unreadable', `The CPIM body cannot be read: ${cause}`);
}
