import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { reachbook } from '../support/command.ts';
import { bookGateway, counts } from '../support/contacts.ts';
import { SAMPLES } from '../support/samples.ts';

const files = ['vcard', 'csv']
  .filter((folder) => existsSync(join(SAMPLES, folder)))
  .flatMap((folder) => readdirSync(join(SAMPLES, folder)).map((name) => join(folder, name)))
  .filter((name) => !name.endsWith('.json'));

if (files.length === 0) test.todo('the vcard and csv samples, which are absent');

for (const name of files) {
  test(`${name} is inspected, and changes nothing when it is imported again`, async () => {
    const path = join(SAMPLES, name);
    const [gateway, { stdout }] = await Promise.all([
      bookGateway(),
      reachbook(['inspect', path, '--json']),
    ]);
    const { contacts, rejected } = JSON.parse(stdout);
    for (const { name, phones, emails, devices } of contacts) {
      for (const text of [name, ...phones, ...emails]) expect(typeof text).toBe('string');
      expect(devices).toBeInstanceOf(Array);
    }
    expect((await gateway.import(readFileSync(path))).created).toBeGreaterThan(0);
    const again = await gateway.import(readFileSync(path));
    expect(counts(again)).toEqual([0, 0, contacts.length, rejected.length]);
    for (const format of ['vcard3', 'vcard4', 'csv', 'rdf']) {
      const { created, updated } = await gateway.import(await gateway.export(`format=${format}`));
      expect({ format, created, updated }).toEqual({ format, created: 0, updated: 0 });
    }
  });
}
