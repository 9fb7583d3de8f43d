import { KEY } from './client.ts';
import { runGateway, settingsFor } from './gateway.ts';

export const file = (contentType, text) => ({
  contentType,
  data: Buffer.from(text).toString('base64'),
});

export const card = (...lines) =>
  ['BEGIN:VCARD', 'VERSION:3.0', ...lines, 'END:VCARD', ''].join('\r\n');

export const counts = ({ created, updated, unchanged, rejected }) => [
  created,
  updated,
  unchanged,
  rejected.length,
];

/** A gateway with no links, and short ways to use its address book. */
export async function bookGateway(settings) {
  const gateway = await runGateway(settingsFor({}, settings));
  const upload = (body, query = '', headers = {}) =>
    fetch(`${gateway.url}/v1/contacts/import?${query}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${KEY}`, ...headers },
      body,
    });
  const find = async (query = '', limit = 1000) => {
    const found = [];
    for (let cursor = ''; cursor !== null;) {
      const after = cursor && `&cursor=${encodeURIComponent(cursor)}`;
      const page = await gateway.api('GET', `/v1/contacts?limit=${limit}&${query}${after}`);
      found.push(...page.items);
      cursor = page.next;
    }
    return found;
  };
  return Object.assign(gateway, {
    upload,
    find,
    names: async (query, limit) => (await find(query, limit)).map(({ name }) => name),
    add: (contact) => gateway.api('POST', '/v1/contacts', contact),
    import: async (body, query) => (await upload(body, query)).json(),
    export: (query) => gateway.api('GET', `/v1/contacts/export?${query}`),
  });
}
