/** The SIP URI for what someone has typed: `@john/work-phone`, a number or an address. */
export function toSipUri(typed: string, domain: string): string {
  const text = typed.trim();
  if (/^sips?:/i.test(text)) return text;
  const number = text.replace(/^tel:|[\s().-]/gi, '');
  if (/^\+?\d+$/.test(number)) return `sip:${number}@${domain};user=phone`;
  if (text.indexOf('@') > 0) return `sip:${text}`;
  const names = text.replace(/^@/, '').split('/').map(encodeURIComponent);
  return `sip:${names.join('+')}@${domain}`;
}
