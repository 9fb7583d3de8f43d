import { describeFile } from '../../src/core/attachment.ts';
import { asOnTheWire } from '../../src/core/charset.ts';
import { readIdentity } from '../../src/core/identity.ts';
import { filenameOf } from '../../src/core/multipart.ts';
import type { Inspector } from '../../src/core/ports.ts';
import { type Content, readContent, readCpimContent } from './content/read.ts';
import { capabilitiesOf, instanceOf } from './features.ts';
import { checkMessage } from './syntax/check.ts';
import { parseNameAddress } from './syntax/fields.ts';
import { isRequest, type Message, readMessage } from './syntax/message.ts';
import { SipError } from './syntax/status.ts';

/** Saving a message as text often loses its last empty line, or the CR of each line in its body. */
function read(file: Buffer): Message {
  const bytes = asOnTheWire(file);
  const text = bytes.toString('latin1');
  const repairs = [bytes, Buffer.from(`${text.replace(/\r\n|\r|\n/g, '\r\n')}\r\n\r\n`, 'latin1')];
  const readings = repairs.map(readMessage);
  const { message } = readings.find(({ problem }) => !problem) ?? {};
  if (!message) throw readings[0]?.problem ?? new SipError(400, 'This is no SIP message');
  return message;
}

function describeContent({ text, subject, files, notifications }: Content) {
  return {
    subject,
    text,
    parts: files.map((file) => describeFile({ ...file, filename: filenameOf(file) })),
    notifications,
  };
}

export const sipInspector: Inspector = {
  format: 'sip',

  recognises: (content) =>
    /^\s*(SIP\/2\.0 \d{3}|[\w.!%*+`'~-]+ +\S+ +SIP\/\d)/i.test(
      asOnTheWire(content).toString('latin1', 0, 4096),
    ),

  inspect(file) {
    const message = read(file);
    const { headers } = message;
    const { from, to, callId } = checkMessage(message);
    const contacts = headers
      .list('contact')
      .filter((value) => value !== '*')
      .map(parseNameAddress);
    const { parameters = new Map<string, string>() } = contacts[0] ?? {};
    const start = isRequest(message)
      ? { method: message.method, uri: message.uri }
      : { method: null, status: message.status };
    return Promise.resolve({
      ...start,
      from: readIdentity(from.uri) ?? from.uri,
      to: readIdentity(to.uri) ?? to.uri,
      callId,
      cseq: headers.get('cseq'),
      contacts: contacts.map(({ uri }) => uri),
      path: headers.list('path'),
      instance: instanceOf(parameters) ?? null,
      capabilities: capabilitiesOf(parameters, headers),
      ...(start.method === 'MESSAGE' && describeContent(readContent(message))),
    });
  },
};

export const cpimInspector: Inspector = {
  format: 'cpim',
  recognises: (content) =>
    /^(From|To): ?[^\r\n]*<(im|sips?|tel):/.test(asOnTheWire(content).toString('latin1', 0, 1000)),
  inspect: (file) => Promise.resolve(describeContent(readCpimContent(asOnTheWire(file)))),
};
