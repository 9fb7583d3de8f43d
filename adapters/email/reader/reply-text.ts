import EmailReplyParser from 'email-reply-parser';
import { withDeadline } from '../../../src/core/deadline.ts';
import { htmlToText } from '../../../src/core/html.ts';
import type { Body } from './body.ts';
import { markedHtml, namesMail, ownPassages, showsForward, showsHistory } from './history.ts';

/** As much as a message holds. An answer may stand below a long quote. */
const MOST_EXAMINED = 65_536;

/** What filters and lists put before a subject: "[EXTERNAL]". */
const TAGS = /^(\[[^\]]{1,40}\]:? ?){1,3}/;
const FORWARD = /^(fwd?|wg|tr|rv|enc|doorst|vb|pd|转发|轉寄|転送|전달)\s*[:：]/i;
const ANSWER = /^(re|aw|sv|vs|antw|odp|res|r|rif|ynt|отв|ответ|回复|答复|回覆|返信|회신)\s*[:：]/i;

/** Only what no one would write as part of a message: a mail program's line. */
const SENT_FROM =
  /^(Sent from (my |Mail |Outlook|Yahoo)|Get Outlook for |Von meinem .* gesendet|Gesendet von (Mail|Outlook|meinem)|Sendt fra min |Skickat från min |Envoyé (de mon|depuis mon|à partir de) |Enviado (desde mi|do meu) |Inviato da(l mio)? (iPhone|iPad|Outlook)|Ver(zonden|stuurd) vanaf |Wysłane z (mojego )?iP|Отправлено (с|из) (iP|моего|мобильной)|iP(hone|ad)から送信|发自我的)/;
/** "Sent from my office" is the sender's own sentence. */
const DEVICE =
  /phone|ip[ao]d|tablet|mobil|móvil|celular|cell|tel[eé]f|handy|device|gerät|android|galaxy|samsung|huawei|xperia|pixel|blackberry|outlook|yahoo|mail|courrier|телефон|устройств|мобильн|手机/i;
const DELIMITER = /^(--|__)\s*$/;

/** What the sender wrote, without quoted history and signature. When in doubt, all of it. */
export function replyTextOf(body: Body, subject: string, isInThread: boolean): string {
  const { text, html = '', isHtmlOnly } = body;
  // In a forward, what looks like history is the point of the mail.
  if (FORWARD.test(subject.replace(TAGS, ''))) return text;
  const isAnswer = isInThread || ANSWER.test(subject);
  const marked = isHtmlOnly && isAnswer ? markedHtml(html) : html;
  const examined = (marked === html ? text : htmlToText(marked)).slice(0, MOST_EXAMINED);
  const lines = examined.split('\n');
  if (showsForward(lines)) return text;
  // Outside a reply, a line that starts with > is as likely "> 90% full".
  const own = isAnswer || showsHistory(lines) ? withoutHistory(lines) : withoutSignature(examined);
  return own === '' || hasSameWords(own, text.slice(0, MOST_EXAMINED)) ? text : own;
}

function hasSameWords(one: string, other: string): boolean {
  return one === other || one.replace(/\s/g, '') === other.replace(/\s/g, '');
}

/** Empty if the library takes too long. Each deadline costs a thread, so only replies get one. */
function withoutHistory(lines: string[]): string {
  const result = withDeadline(() =>
    ownPassages(lines).map(withoutUnmarkedQuote).map(withoutSignature).join('\n\n'),
  );
  return 'text' in result ? result.text.trim() : '';
}

/** The library knows the lines, such as "On Monday, Ann wrote:", that a quote with no > follows. */
function withoutUnmarkedQuote(passage: string): string {
  // It sees them only after an empty line.
  const fragments = new EmailReplyParser().read(`\n\n${passage}`).getFragments();
  // It also takes "On the box the doctor wrote:" for one.
  const end = fragments.findIndex(
    (fragment) =>
      fragment.isQuoted() && namesMail(fragment.getContent().trim().split('\n', 1).join()),
  );
  if (end === -1) return passage;
  return fragments
    .slice(0, end)
    .map((fragment) => fragment.getContent())
    .join('\n')
    .replace(/\n[_-]{8,}\s*$/, '');
}

/** Not by the library, which takes "Regards" for the end, and so would drop a postscript. */
function withoutSignature(passage: string): string {
  const lines = passage.split('\n');
  const end = lines.findIndex((line) => DELIMITER.test(line));
  // People type below a phone's line as well as above it.
  const kept = (end === -1 ? lines : lines.slice(0, end)).filter(
    (line) => !(SENT_FROM.test(line) && DEVICE.test(line)),
  );
  return kept.join('\n').trim();
}
