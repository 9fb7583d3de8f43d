import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { writeInstanceXml } from '../../src/formats/instance-xml.ts';
import { rdfReader, rdfWriter } from '../../src/formats/rdf/index.ts';
import { can, draft, draftsOf, rule, written } from '../formats/readings.ts';
import { run } from '../support/command.ts';

async function rapper(syntax, input) {
  const options = ['-q', '-i', 'rdfxml', '-o', syntax, '-', 'http://book.example/export'];
  const { code, stdout, stderr } = await run('rapper', options, { input });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

function expectSameInAnyOrder(found, expected) {
  expect(found).toHaveLength(expected.length);
  expect(found).toEqual(expect.arrayContaining(expected));
}

describe.each(['rdfxml', 'rdfxml-abbrev'])('written again by rapper as %s', (syntax) => {
  test('our RDF reads the same', async () => {
    const [drafts, rules] = [fc.sample(draft(), 60), fc.sample(rule, 10)];
    const again = await rapper(syntax, await written(rdfWriter, drafts, rules));
    expect(rdfReader.recognises(Buffer.from(again))).toBe(true);
    expectSameInAnyOrder(await draftsOf(rdfReader, again), [...drafts, ...rules]);
  });

  test('tables 1 to 6 read the same', async () => {
    const tables = readFileSync(join(__dirname, '../formats/tables.rdf'));
    const sorted = async (file) =>
      (await draftsOf(rdfReader, file)).map((each) => ({
        ...each,
        points: each.points?.toSorted((a, b) => a.value.localeCompare(b.value)),
        devices: each.devices?.toSorted((a, b) => a.nickname.localeCompare(b.nickname)),
      }));
    expectSameInAnyOrder(await sorted(await rapper(syntax, tables)), await sorted(tables));
  });
});

test('xmllint finds our instance XML valid, and not one with a wrong element', async () => {
  const options = ['--nonet', '--noout', '--schema', join(__dirname, 'instance.xsd'), '-'];
  const validate = async (input) => (await run('xmllint', options, { input })).stderr;
  const group = can({ media: ['video', 'a/b;v="1"'], icsi: ['urn:x:c'], iari: ['urn:x:a'] });
  const file = writeInstanceXml('urn:gsma:imei:35693803-564380-0', { '*': group, 'A & B': group });
  expect(await validate(file)).toBe('- validates\n');
  expect(await validate(file.replaceAll('csi>', 'icsi>'))).toContain('fails to validate');
});
