import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { createDAVClient } from 'tsdav';
import { temporaryFolder } from '../support/cleanup.ts';
import { run } from '../support/command.ts';
import { adding, household, PASSWORD, vcard } from '../sync/phone.ts';

/** A folder of cards that vdirsyncer keeps in step with the first book that it discovers. */
async function vdirsyncer(gateway, user, { path }) {
  const folder = temporaryFolder();
  const cards = joinPath(folder, 'cards', path.split('/').at(-2));
  mkdirSync(cards, { recursive: true });
  const config = joinPath(folder, 'config');
  const settings = [
    ...['[general]', `status_path = "${folder}/status"`],
    ...['[pair book]', 'a = "here"', 'b = "there"', 'collections = ["from b"]'],
    ...['[storage here]', 'type = "filesystem"', `path = "${folder}/cards"`, 'fileext = ".vcf"'],
    ...['[storage there]', 'type = "carddav"', `url = "${gateway.url}/"`],
    ...[`username = "${user}"`, `password = "${PASSWORD}"`],
  ];
  writeFileSync(config, settings.join('\n'));
  const command = (name) => run('vdirsyncer', ['-c', config, name]);
  expect(await command('discover')).toMatchObject({ code: 0 });
  const read = (file) => readFileSync(file, 'utf8');
  const files = () => readdirSync(cards).map((name) => joinPath(cards, name));
  const fileOf = (name) => files().find((file) => new RegExp(`^FN:${name}$`, 'm').test(read(file)));
  return {
    attempt: () => command('sync'),
    sync: async () => expect(await command('sync')).toMatchObject({ code: 0 }),
    names: () =>
      files()
        .map((file) => /^FN:(.*)$/m.exec(read(file))[1])
        .sort(),
    text: (name) => read(fileOf(name)),
    add: (text) => writeFileSync(joinPath(cards, 'new.vcf'), text),
    edit: (name, change) => writeFileSync(fileOf(name), change(read(fileOf(name)))),
    remove: (name) => rmSync(fileOf(name)),
  };
}

test('vdirsyncer syncs both ways', async () => {
  const { gateway, join, get } = await household();
  const { from, to } = await join({ direction: 'two-way' });
  const anns = await vdirsyncer(gateway, 'ann/phone', from);
  const bens = await vdirsyncer(gateway, 'ben', to);
  anns.add(vcard('cy-1', 'Cy Müller', 'TEL;TYPE=CELL:+1 202 555 0111'));
  await anns.sync();
  await anns.sync();
  await bens.sync();
  expect(bens.names()).toEqual(['Ann', 'Ben', 'Cy Müller']);

  bens.edit('Cy Müller', adding('TITLE:Baker'));
  await bens.sync();
  await gateway.api('PATCH', '/v1/contacts/ben', { note: 'Moved' });
  await anns.sync();
  expect(await get('cy-muller')).toMatchObject({ uid: 'cy-1', title: 'Baker' });
  expect(anns.text('Cy Müller')).toContain('TITLE:Baker');
  expect(anns.text('Ben')).toContain('NOTE:Moved');

  await bens.sync();
  anns.remove('Cy Müller');
  await anns.sync();
  await bens.sync();
  expect(bens.names()).toEqual(['Ann', 'Ben']);
});

test("a one-way device's write from vdirsyncer is refused", async () => {
  const { gateway, join, get } = await household();
  const bens = await vdirsyncer(gateway, 'ben', (await join()).to);
  await bens.sync();
  bens.edit('Ann', adding('TITLE:Baker'));
  expect(await bens.attempt()).toMatchObject({ code: 1, stderr: expect.stringContaining('403') });
  expect((await get('ann')).title).toBeNull();
  expect(bens.text('Ann')).toContain('TITLE:Baker');
});

test('tsdav discovers the book, writes to it and follows its changes', async () => {
  const { gateway, join, get } = await household();
  const { from } = await join();
  const client = await createDAVClient({
    serverUrl: gateway.url,
    credentials: { username: 'ann', password: PASSWORD },
    authMethod: 'Basic',
    defaultAccountType: 'carddav',
  });
  const [addressBook] = await client.fetchAddressBooks();
  expect(addressBook).toMatchObject({ url: gateway.url + from.path, displayName: 'Ann (Phone)' });
  const cards = await client.fetchVCards({ addressBook });
  expect(cards).toHaveLength(2);
  const ben = cards.find(({ data }) => data.includes('FN:Ben'));
  const vCard = { ...ben, data: adding('TITLE:Baker')(ben.data) };
  expect((await client.updateVCard({ vCard })).status).toBe(204);
  expect((await client.updateVCard({ vCard })).status).toBe(412);
  await client.createVCard({ addressBook, filename: 'cy.vcf', vCardString: vcard('cy', 'Cy') });
  expect((await get('ben')).title).toBe('Baker');

  const { url, syncToken } = addressBook;
  const changes = await client.syncCollection({
    url,
    syncToken,
    syncLevel: 1,
    props: { 'd:getetag': {} },
  });
  expect(changes.map(({ href }) => gateway.url + href)).toEqual([ben.url, `${url}cy.vcf`]);
});
