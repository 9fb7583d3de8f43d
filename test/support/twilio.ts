import twilio from 'twilio';
import { eventually } from './eventually.ts';
import { world } from './gateway.ts';
import { serve } from './mms.ts';

export const SID = `AC${'5e'.repeat(16)}`;
export const TOKEN = '0f'.repeat(16);
export const SHOP = '+13035550177';

/** The official SDK, which can reach nothing but this gateway. */
export function sdk(gateway, name = SID, token = TOKEN, options = {}) {
  // With TWILIO_REGION or TWILIO_EDGE in its environment it would rewrite the host.
  const client = twilio(name, token, { env: {}, ...options });
  client.api.baseUrl = gateway.url;
  return client;
}

/** A gateway with an account that is named as at Twilio, and may act as SHOP. */
export async function twilioWorld(settings = {}) {
  const parts = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'] }, ...settings });
  const account = { name: SID, password: TOKEN, identities: [SHOP, 'alpha:Shop'] };
  await parts.gateway.api('POST', '/v1/accounts', account);
  return { ...parts, client: sdk(parts.gateway) };
}

/** An application's server. Each call has its `form`, and whether the SDK takes its signature. */
export async function application(answer = () => [204]) {
  const calls = [];
  const { url, host } = await serve(({ path, headers, body }) => {
    const form = Object.fromEntries(new URLSearchParams(body.toString()));
    const isSignedFor = (address, token = TOKEN) =>
      twilio.validateRequest(token, headers['x-twilio-signature'], address, form);
    const call = { path, headers, form, isSignedFor, isSigned: isSignedFor(url + path) };
    calls.push(call);
    return answer(call);
  });
  return { url, host, calls, call: (count = 1) => eventually(() => calls[count - 1]) };
}

export function subscribe(gateway, url, fields = {}) {
  const subscription = { account: SID, format: 'twilio', secret: TOKEN, address: SHOP, url };
  return gateway.api('POST', '/v1/subscriptions', { ...subscription, ...fields });
}

export function xml(twiml) {
  return [200, twiml.toString(), { 'content-type': 'text/xml' }];
}
