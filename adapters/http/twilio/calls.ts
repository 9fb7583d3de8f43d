/** A form on its way to an application, and its X-Twilio-Signature. */
import { createHmac } from 'node:crypto';
import type { HttpCall } from '../../../src/core/webhook.ts';
import { FORM } from './form.ts';

export const FORMAT = 'twilio';

export function post(form: string): HttpCall {
  return { method: 'POST', contentType: FORM, body: form };
}

/** TwiML may ask for a GET, which has the form in its query. */
export function callTo(url: string, form: string, method?: string): HttpCall & { url: string } {
  if (method?.toUpperCase() !== 'GET') return { ...post(form), url };
  const target = new URL(url);
  target.search = [target.search, form].filter(Boolean).join('&');
  return { method: 'GET', url: target.href };
}

/**
 * The URL is signed as the application's server sees it: escaped, without credentials or fragment.
 * The SDK also tries that form of a URL that it is given as it was typed.
 */
export function sign({ url, body }: HttpCall & { url: string }, token: string) {
  const seen = Object.assign(new URL(url), { username: '', password: '', hash: '' });
  const form = new URLSearchParams(body);
  form.sort();
  const hmac = createHmac('sha1', token).update(seen.href);
  for (const [name, value] of form) hmac.update(name + value);
  return { 'x-twilio-signature': hmac.digest('base64') };
}
