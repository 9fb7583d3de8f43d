import iconv from 'iconv-lite';
import type { ContactReader, Reading, Source } from '../../core/draft.ts';
import { parseLine } from './content-line.ts';
import { decodeOctets, guessCharset, headText } from './encoding.ts';
import { framesOf, type Line } from './framing.ts';
import { readCard } from './read-card.ts';

const SAMPLE_BYTES = 16_384;

/** One guess for the whole file, from all its values that have no character set and are not UTF-8. */
async function undeclaredCharset(source: Source): Promise<string> {
  let sample = '';
  const collect = (bytes: Buffer) => {
    if (sample.length < SAMPLE_BYTES) sample += `${bytes.toString('latin1', 0, SAMPLE_BYTES)} `;
    return '';
  };
  const look = (line: Line) => parseLine(line, collect, false) ?? decodeOctets(line.text, collect);
  for await (const frames of framesOf(source)) {
    for (const frame of frames) if ('lines' in frame) frame.lines.forEach(look);
    if (sample.length >= SAMPLE_BYTES) break;
  }
  return guessCharset(Buffer.from(sample, 'latin1'));
}

async function* read(source: Source): AsyncIterable<Reading> {
  const undeclared: { met: boolean; charset?: string } = { met: false };
  const fallback = (bytes: Buffer) => {
    undeclared.met = true;
    return iconv.decode(bytes, undeclared.charset ?? 'latin1');
  };
  for await (const frames of framesOf(source)) {
    for (const frame of frames) {
      const where = { place: `line ${frame.line}`, line: frame.line };
      if ('cause' in frame) {
        yield { ...where, kind: 'rejected', cause: frame.cause };
        continue;
      }
      let outcome = readCard(frame.lines, fallback);
      if (undeclared.met && undeclared.charset === undefined) {
        undeclared.charset = await undeclaredCharset(source);
        outcome = readCard(frame.lines, fallback);
        const warning = `The file does not name its character set, and is read as ${undeclared.charset}. If names look wrong, save it as UTF-8`;
        if (outcome.kind === 'contact') (outcome.warnings ??= []).push(warning);
      }
      yield { ...where, ...outcome };
    }
  }
}

export const vcardReader: ContactReader = {
  format: 'vcard',
  recognises: (head) =>
    /^(\xef\xbb\xbf)?[ \t]*BEGIN[ \t]*:[ \t]*VCARD[ \t]*$/im.test(headText(head)),
  read,
};
