/** Undoes the encoding of a form's field. Both sides have one character for each byte. */
export function percentDecode(text: string): string {
  const spaced = text.replaceAll('+', ' ');
  let decoded = '';
  let copied = 0;
  for (let at = spaced.indexOf('%'); at !== -1; at = spaced.indexOf('%', at + 1)) {
    const hex = spaced.slice(at + 1, at + 3);
    if (!/^[\da-f]{2}$/i.test(hex)) continue;
    decoded += spaced.slice(copied, at) + String.fromCharCode(parseInt(hex, 16));
    copied = at + 3;
  }
  return decoded + spaced.slice(copied);
}
