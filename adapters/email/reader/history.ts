/** Finds quoted history by its shape, which is much the same in every language. */

const QUOTED = /^ {0,3}>/;
const RULE = /^\s*(_{8,}|-{8,})\s*$/;
const ORIGINAL =
  /^\s*-{2,} ?(original message|ursprüngliche nachricht|original-nachricht|message d'origine|mensaje original|mensagem original|messaggio originale|oorspronkelijk bericht|ursprungligt meddelande|oprindelig (besked|meddelelse)|opprinnelig melding|alkuperäinen viesti|oryginalna wiadomość|původní (zpráva|e-mail)|исходное сообщение|原始邮件|元のメッセージ|원본 메시지) ?-{2,}\s*$/i;
const FORWARDED =
  /^(-{2,} ?(forwarded message|weitergeleitete nachricht|message transféré|mensaje reenviado) ?-{2,}|begin forwarded message:)\s*$/i;
const FROM =
  /^\s*\*?(from|von|de|da|van|från|fra|od|lähettäjä|feladó|kimden|от( кого)?|від|από|差出人|送信者|发件人|寄件者|보낸 ?사람|מאת|من)\s?\*?[:：]/i;
const FIELD = /^\s*\*?\p{L}[\p{L}\p{M} .-]{0,24}\*?[:：]/u;
const WROTE =
  /wrote|writes|schrieb|écrit|escribió|escreveu|scritto|schreef|skrev|kirjoitti|pisze|napisał|napsal|írta|yazdı|пишет|писал|έγραψε|写道|寫道|書きました|작성|כתב|كتب/i;
const ADDRESS = /\S@\S/;
const TIME = /\d[:.]\d\d/;
const YEAR = /(?<!\d)(19|20)\d\d(?!\d)|\d[/.]\d{1,2}[/.]\d\d/;

/** Where Outlook and Yahoo start the history, which they do not put in a blockquote. */
const HISTORY_ELEMENT =
  /<(div|span|hr)\s[^<>]{0,300}(divRplyFwdMsg|appendonsend|stopSpelling|OLK_SRC_BODY_SECTION|mail-editor-reference-message-container|yahoo_quoted)/i;
const SIGNATURE_ELEMENT =
  /<(?:div|pre)\s[^<>]{0,300}(?:class="?(?:gmail_signature|moz-signature)|id="?(?:x_)?(?:Signature|ms-outlook-mobile-signature))["\s>]/gi;

/** The page up to its history, with the usual delimiter before a signature. */
export function markedHtml(html: string): string {
  const start = html.search(HISTORY_ELEMENT);
  return (start === -1 ? html : html.slice(0, start)).replace(SIGNATURE_ELEMENT, '<div>--</div>$&');
}

/** Whether it has history even though its headers do not call it a reply. */
export function showsHistory(lines: string[]): boolean {
  return lines.some(
    (line, i) =>
      ORIGINAL.test(line) ||
      (WROTE.test(line) && endsInColon(line) && QUOTED.test(nextFilled(lines, i))),
  );
}

/** Whether the sender forwards a mail, whatever the subject says. One in the history is not theirs. */
export function showsForward(lines: string[]): boolean {
  const first = lines.find((line, i) => FORWARDED.test(line) || startsHistory(lines, i));
  return FORWARDED.test(first ?? '');
}

/** Whether it has an address or a date, as a mail program's line about a quote does. */
export function namesMail(line: string): boolean {
  return [ADDRESS, TIME, YEAR].some((sign) => sign.test(line));
}

/** The passages that the sender wrote: above, between and below the quotes. */
export function ownPassages(all: string[]): string[] {
  const end = all.findIndex((_, i) => startsHistory(all, i));
  const lines = end === -1 ? all : all.slice(0, end);
  const passages: string[][] = [];
  let passage: string[] = [];
  for (const line of lines) {
    if (QUOTED.test(line)) {
      passages.push(withoutAttribution(passage));
      passage = [];
    } else {
      passage.push(line);
    }
  }
  while (end !== -1 && passage.length > 0 && isFiller(passage.at(-1))) passage.pop();
  return [...passages, passage].map((each) => each.join('\n').trim()).filter(Boolean);
}

/** After these, the earlier mail follows with no mark on its lines. */
function startsHistory(lines: string[], i: number): boolean {
  const line = lines[i] ?? '';
  if (ORIGINAL.test(line)) return true;
  if (!FROM.test(line)) return false;
  // "From: Denver", "To: Boston" is somebody's journey. Headers have an address or a date and time.
  const block = lines
    .slice(i, i + 8)
    .filter((each) => FIELD.test(each))
    .slice(0, 4);
  const isDated = block.some((each) => TIME.test(each) && YEAR.test(each));
  return block.length >= 3 && (ADDRESS.test(line) || (isDated && block.length === 4));
}

/** Without its last line, if that says who wrote the quote. Mail programs wrap it once at most. */
function withoutAttribution(passage: string[]): string[] {
  const lines = passage.slice(0, passage.findLastIndex((line) => line.trim() !== '') + 1);
  const [last = '', previous = ''] = lines.slice(-2).reverse();
  if (!endsInColon(last)) return lines;
  const isBegun = YEAR.test(previous) && TIME.test(previous) && !/[.!?]\s*$/.test(previous);
  const isWrapped = isBegun && !YEAR.test(last) && (WROTE.test(last) || ADDRESS.test(last));
  const line = isWrapped ? `${previous} ${last}` : last;
  const signs = [WROTE, ADDRESS, TIME, YEAR].filter((sign) => sign.test(line)).length;
  // "Ann wrote:" has no date, and is told from a sentence by being short.
  const isBare = WROTE.test(line) && line.trim().split(/\s+/).length <= 5;
  return signs >= 2 || isBare ? lines.slice(0, isWrapped ? -2 : -1) : lines;
}

function endsInColon(line: string): boolean {
  return /[:：]$/.test(line.trimEnd());
}

function isFiller(line = ''): boolean {
  return line.trim() === '' || RULE.test(line);
}

function nextFilled(lines: string[], i: number): string {
  return lines.slice(i + 1, i + 4).find((line) => line.trim() !== '') ?? '';
}
