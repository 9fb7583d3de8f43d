import fc from 'fast-check';

/** What parsers split on, skip or count, as one character for each byte. */
const MARKS = [
  ...' \t\r\n\0"\'\\<>()[];:,=%+-.@/*&#^~01aA\x1b\x1f\x7f\x80\x81\xc3\xff',
  ...['\r\n', '\r\n ', '=\r\n', '=C3', '%00', '--', ';a=b', '\\"', '<a>', '&#0;', 'a.', '1 ', ', '],
];
const VALUES = [
  ...['', '0', '-1', '255', '65536', '4294967296', '1e309', '9'.repeat(30), '00000000', '99991231'],
  ...[
    '__proto__',
    'constructor',
    'toString',
    'utf-16',
    'base64',
    '\xed\xa0\x80',
    '\xff\xff\xff\xff\x7f',
  ],
];

const lines = (text) => text.split(/(?<=\n)/);
const tokens = (text) => text.match(/\w+|\r\n|[^]/g) ?? [];
const bytes = (text) => [...text];

/** Changes one line, token or byte, so that the rest keeps its structure. */
const edit = fc
  .record({
    split: fc.constantFrom(lines, tokens, tokens, bytes),
    kind: fc.constantFrom('drop', 'copy', 'replace', 'replace', 'insert', 'insert', 'cut'),
    at: fc.nat(),
    other: fc.nat(),
    text: fc.oneof(fc.constantFrom(...MARKS, ...VALUES), fc.nat(255).map(String.fromCharCode)),
  })
  .map(({ split, kind, at, other, text }) => (input) => {
    const pieces = split(input);
    const place = at % pieces.length;
    if (kind === 'cut') pieces.splice(place);
    else if (kind === 'drop') pieces.splice(place, 1);
    else if (kind === 'copy') pieces.splice(place, 0, pieces[other % pieces.length]);
    else pieces.splice(place, kind === 'replace' ? 1 : 0, text);
    return pieces.join('');
  });

export function damaged(seeds) {
  return fc
    .tuple(fc.constantFrom(...seeds), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([seed, edits]) => edits.reduce((input, apply) => apply(input), seed));
}

/** A long run with something else behind it makes a pattern that backtracks take quadratic time. */
export function stretched(seeds, size) {
  const unit = fc.oneof(fc.constantFrom(...MARKS, ' ', ' ', '1'), fc.integer({ min: 1, max: 12 }));
  return fc
    .tuple(
      fc.constantFrom(...seeds),
      fc.nat(),
      unit,
      fc.constantFrom('', '!', 'x', '"', '\xe2\x80\xa8x'),
    )
    .map(([seed, at, markOrCount, end]) => {
      const pieces = tokens(seed);
      const place = at % pieces.length;
      const run =
        typeof markOrCount === 'string'
          ? markOrCount
          : pieces.slice(place, place + markOrCount).join('');
      pieces.splice(place, 0, run.repeat((size - seed.length - 1) / run.length), end);
      return pieces.join('');
    });
}
