import { describeFile } from '../../src/core/attachment.ts';
import type { Inspector } from '../../src/core/ports.ts';
import { normalise, readMail } from './reader/mail.ts';
import { field } from './reader/mime.ts';

export const mailInspector: Inspector = {
  format: 'email',

  recognises(content) {
    const [header = ''] = normalise(content)
      .toString('latin1', 0, 65_536)
      .split(/\r?\n\r?\n/, 1);
    // A file from a mailbox starts with an mbox "From " line.
    return (
      /^(?!BEGIN:V)(From |[!-9;-~]+:)/i.test(header) &&
      /^(from|received|message-id|subject):/im.test(header)
    );
  },

  async inspect(content) {
    const mail = await readMail(content);
    const { kind, from, fromName, instance, subject, text, replyText, parts, recipients } = mail;
    const type = /^[\w.+-]+\/[\w.+-]+/.exec(field(mail, 'content-type') ?? '')?.[0];
    return {
      kind,
      from: from ?? null,
      fromName,
      instance,
      subject: subject ?? null,
      contentType: type?.toLowerCase() ?? 'text/plain',
      text,
      replyText,
      parts: parts.map(describeFile),
      recipients,
    };
  },
};
