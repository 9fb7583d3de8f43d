import { describeFile } from '../../src/core/attachment.ts';
import { asOnTheWire, decodeText } from '../../src/core/charset.ts';
import { splitAtBlankLine } from '../../src/core/header-value.ts';
import { type Entity, makeEntity, readEntity } from '../../src/core/multipart.ts';
import type { Inspector } from '../../src/core/ports.ts';
import { isText, type Mms, type Part, textOf } from './content/mms.ts';
import { readPdu } from './mm1/pdu.ts';
import { readMm4, toMms } from './mm4/mail.ts';
import { readMm7 } from './mm7/read.ts';
import { readProfile } from './uaprof/read.ts';

function describePart(part: Part) {
  const { contentId, location, charset } = part;
  const text = isText(part) ? textOf(part) : undefined;
  return { ...describeFile(part), contentId, location, charset, text };
}

function described(message: Partial<Pick<Mms, 'subject' | 'parts'>> & { type?: string }) {
  const { subject = null, parts = [] } = message;
  return Promise.resolve({ ...message, subject, parts: parts.map(describePart) });
}

function startOf(content: Buffer): string {
  return decodeText(content.subarray(0, 8192)).trimStart();
}

/** A file may hold an HTTP message, a MIME entity, a multipart body with no headers, or bare XML. */
function mm7Entity(file: Buffer): Entity {
  const content = asOnTheWire(file);
  const start = startOf(content);
  const typed = (contentType: string) =>
    makeEntity(new Map([['content-type', contentType]]), content);
  if (start.startsWith('<')) return typed('text/xml');
  const boundary = /^--(\S+)/.exec(start)?.[1];
  if (boundary !== undefined) return typed(`multipart/related; boundary="${boundary}"`);
  return readEntity(
    /^(POST |HTTP\/)/.test(start) ? content.subarray(content.indexOf('\n') + 1) : content,
  );
}

export const inspectors: Inspector[] = [
  {
    format: 'mms',
    // X-Mms-Message-Type comes first, and no text starts with its byte.
    recognises: (content) => content[0] === 0x8c,
    inspect: (content) => described(readPdu(content)),
  },
  {
    format: 'mm7',
    recognises: (content) =>
      /^(<|--|POST |HTTP\/|Content-|MIME-)/i.test(startOf(content)) &&
      /[<:]Envelope[\s>]/.test(startOf(content)),
    inspect(content) {
      const { mms, ...rest } = readMm7(mm7Entity(content));
      return described({ ...rest, ...mms });
    },
  },
  {
    format: 'mm4',
    recognises(content) {
      const head = splitAtBlankLine(content)?.head.toString('latin1', 0, 65_536) ?? '';
      // One carrier leaves the type in the ordinary mail that it makes of an MMS.
      return /^X-Mms-Message-Type: *MM4_/im.test(head) && /^X-Mms-Transaction-ID:/im.test(head);
    },
    inspect(content) {
      const mm4 = readMm4(content);
      return described({ type: mm4.type, ...toMms(mm4) });
    },
  },
  {
    format: 'uaprof',
    recognises: (content) =>
      startOf(content).startsWith('<') &&
      /[<:]RDF[\s>][^]*(uaprof|ccppschema)/i.test(startOf(content)),
    inspect(content) {
      const profile = readProfile(content);
      const { vendor = null, model = null, maxMessageSize = null } = profile;
      return Promise.resolve({ ...profile, vendor, model, maxMessageSize });
    },
  },
];
