import { child, descendants, readXml } from '../../src/core/xml.ts';
import { basic } from '../support/client.ts';
import { runGateway, settingsFor } from '../support/gateway.ts';

export const NAMESPACES = 'xmlns="DAV:" xmlns:c="urn:ietf:params:xml:ns:carddav"';
export const PASSWORD = 'correct horse';
export const [ANN, BEN] = ['+12025550101', '+12025550102'];

export const vcard = (uid, name, ...lines) =>
  ['BEGIN:VCARD', 'VERSION:3.0', `UID:${uid}`, `FN:${name}`, ...lines, 'END:VCARD', ''].join(
    '\r\n',
  );

/** Ann has a phone and a tablet, Ben has a phone, and each has an account. */
export async function household(running) {
  const gateway = running ?? (await runGateway(settingsFor({})));
  const add = (contact) => gateway.api('POST', '/v1/contacts', contact);
  const people = [
    ['Ann', ANN, ['Phone', 'Tablet']],
    ['Ben', BEN, ['Phone']],
  ];
  for (const [name, identity, nicknames] of people) {
    const devices = nicknames.map((nickname, i) => ({
      identity,
      nickname,
      instance: `urn:x-test:${name}-${i}`,
    }));
    await add({ name, devices });
    const account = { name: name.toLowerCase(), password: PASSWORD, identities: [identity] };
    await gateway.api('POST', '/v1/accounts', account);
  }
  /** Adds a rule from Ann's phone to Ben's, and gives both. */
  const join = async (terms = {}) => {
    const body = { from: '@ann/phone', to: '@ben/phone', ...terms };
    const rule = await gateway.api('POST', '/v1/sync-rules', body);
    const phoneAt = ({ address, addressBook }) =>
      new Phone(gateway, address.slice(1, address.indexOf('/')), addressBook);
    return { rule, from: phoneAt(rule.from), to: phoneAt(rule.to) };
  };
  return { gateway, add, join, get: (handle) => gateway.api('GET', `/v1/contacts/${handle}`) };
}

/** A CardDAV client that keeps its copy of a book by sync-collection. */
export class Phone {
  cards = new Map();
  token = '';

  constructor(gateway, user, path) {
    Object.assign(this, { gateway, user, path });
  }

  request(method, path, body, headers = {}) {
    const type = method === 'PUT' ? 'text/vcard' : 'application/xml';
    const all = { ...basic(this.user, PASSWORD), 'content-type': type, ...headers };
    return this.gateway.request(method, path, body, all);
  }

  async multistatus(method, path, body, headers) {
    const answer = await this.request(method, path, body, headers);
    if (answer.status !== 207) throw new Error(`${answer.status}: ${answer.body}`);
    const root = readXml(Buffer.from(answer.body));
    const responses = root.children
      .filter(({ name }) => name === 'response')
      .map((response) => {
        const text = (name) => descendants(response).find((each) => each.name === name)?.text;
        const status = child(response, 'status')?.text.split(' ')[1];
        return { href: text('href'), status, etag: text('getetag'), text: text('address-data') };
      });
    return { responses, token: child(root, 'sync-token')?.text, body: answer.body };
  }

  /** Gives what the server has reported. */
  async sync(limit) {
    const most = limit ? `<limit><nresults>${limit}</nresults></limit>` : '';
    const body = `<sync-collection ${NAMESPACES}><sync-token>${this.token}</sync-token>${most}
      <prop><getetag/><c:address-data/></prop></sync-collection>`;
    const { responses, token } = await this.multistatus('REPORT', this.path, body);
    this.token = token;
    for (const response of responses) {
      if (response.status) this.cards.delete(response.href);
      else
        this.cards.set(response.href, { ...response, text: response.text.replaceAll('\r\n ', '') });
    }
    return responses;
  }

  async names() {
    await this.sync();
    return [...this.cards.values()].map(({ text }) => /^FN:(.*)$/m.exec(text)[1]).sort();
  }

  async card(name) {
    await this.sync();
    return [...this.cards.values()].find(({ text }) => text.includes(`\nFN:${name}\r`));
  }

  create(name, text) {
    return this.request('PUT', this.path + name, text, { 'if-none-match': '*' });
  }

  async edit(name, change) {
    const { href, etag, text } = await this.card(name);
    return this.request('PUT', href, change(text), { 'if-match': etag });
  }

  async remove(name) {
    const { href, etag } = await this.card(name);
    return this.request('DELETE', href, undefined, { 'if-match': etag });
  }
}

export const adding =
  (...lines) =>
  (text) =>
    text.replace('END:VCARD', [...lines, 'END:VCARD'].join('\r\n'));

export const dropping = (name) => (text) =>
  text.replace(new RegExp(`^${name}[;:].*\r\n`, 'gm'), '');
