import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ProgressBar } from '../../src/cli/progress.ts';
import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { bookGateway, card } from '../support/contacts.ts';

async function terminal() {
  const [gateway, cwd] = [await bookGateway(), temporaryFolder()];
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const cli = (line, input) => reachbook(line.split(' '), { cwd, env, input });
  return { gateway, cwd, cli };
}

test('a file is imported, with its faults by line, and exported by its extension', async () => {
  const { cwd, cli } = await terminal();
  const text = card('FN:Al', 'TEL:+12025550150') + card('NOTE:Who?');
  expect(await cli('contacts import - --category Golf', text)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Rejected, line 6: .*\n1 created, .* 1 rejected\.\n$/),
  });
  await cli('contacts export golf.RDF --category golf');
  expect(JSON.parse((await cli('inspect golf.RDF --json')).stdout).contacts).toMatchObject([
    { name: 'Al', phones: ['+12025550150'], emails: [], devices: [] },
  ]);
  expect(readFileSync(join(cwd, 'golf.RDF'), 'utf8')).toMatch(/^<\?xml/);
}, 60_000);

test('options fill a card and a device, and an empty one clears its field', async () => {
  const { gateway, cwd, cli } = await terminal();
  writeFileSync(join(cwd, 'al.png'), 'face');
  await cli('contacts add Al --title Cook --photo al.png --address work:Yard;Köln');
  await cli('contacts add-device al +12025550150 --nickname Desk --instance 00440000-000001');
  await cli('contacts edit-device al desk --instance= --property Office');
  await cli('contacts edit al --title=');
  expect(await gateway.find()).toMatchObject([
    {
      title: null,
      photo: { contentType: 'image/png', size: 4 },
      addresses: [{ type: 'work', street: 'Yard', city: 'Köln' }],
      devices: [{ nickname: 'Desk', instance: null, properties: ['office'] }],
    },
  ]);
}, 60_000);

test('the progress bar shows only in a terminal, and is wiped', () => {
  const drawn = (isTTY) => {
    const lines = [];
    const bar = new ProgressBar({ isTTY, write: (text) => lines.push(text) });
    bar.show(0.5, '7 contacts');
    bar.clear();
    return lines;
  };
  const half = '#'.repeat(15) + '-'.repeat(15);
  expect(drawn(true)).toEqual([`\r\u001b[K[${half}]  50%  7 contacts`, '\r\u001b[K']);
  expect(drawn(false)).toEqual([]);
});
