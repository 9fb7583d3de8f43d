/** The message wrapper of RFC 3862, with the headers that RFC 5438 adds for receipts. */
import { GatewayError } from '../../../src/core/errors.ts';
import { splitAtBlankLine, unfoldedLines } from '../../../src/core/header-value.ts';
import { type Draft, type Entity, readEntity, writeEntity } from '../../../src/core/multipart.ts';
import { quote } from '../../../src/core/text.ts';

const CORE = 'urn:ietf:params:cpim-headers:';
const IMDN = 'urn:ietf:params:imdn';

/** Section 3.1: parameters, such as a language, stand between the colon and the space. */
const HEADER = /^(?:([\w!#$%&'*+^`|~-]+)\.)?([\w!#$%&'*+^`|~-]+):(?:;\S*)?(.*)$/s;

const ESCAPES: Partial<Record<string, string>> = { b: '\b', t: '\t', n: '\n', r: '\r' };

export interface Cpim {
  /** By name in lower case. Those of the IMDN namespace start with `imdn.`, whatever their prefix was. */
  headers: Map<string, string>;
  entity: Entity;
}

export function readCpim(bytes: Buffer): Cpim {
  const parts = splitAtBlankLine(bytes);
  if (!parts) throw unreadable('its headers do not end with an empty line');
  // Section 3.4: names with no prefix have a namespace too, which NS may change.
  const namespaces = new Map([['', CORE]]);
  const headers = new Map<string, string>();
  for (const line of unfoldedLines(parts.head.toString())) {
    const [, prefix = '', name, rest = ''] = HEADER.exec(line) ?? [];
    if (name === undefined) throw unreadable(`${quote(line)} is not a header`);
    const namespace = namespaces.get(prefix);
    if (namespace === undefined)
      throw unreadable(`the prefix ${quote(prefix)} has no NS declaration`);

    const value = rest.trim();
    const [, declared = '', uri] = name === 'NS' ? (/^([^\s<]*) ?<([^>]*)>/.exec(value) ?? []) : [];
    if (uri !== undefined) namespaces.set(declared, uri);
    else if (namespace === CORE) headers.set(name.toLowerCase(), unescaped(value));
    else if (namespace === IMDN) headers.set(`imdn.${name.toLowerCase()}`, value);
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

/** Section 2.3. A backslash that starts no escape stays, since few senders double theirs. */
function unescaped(value: string): string {
  return value.replace(/\\(u[\da-fA-F]{4}|[btnr"'\\])/g, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

function unreadable(cause: string): GatewayError {
  return new GatewayError('unreadable', `The CPIM body cannot be read: ${cause}`);
}
