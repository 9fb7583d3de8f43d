/**
 * Wrote format-1.backup and format-1.json. They stand for what users have stored, so never write
 * them again; copy this for a new format. Run with: npx jest --testMatch '**\/format-1.write.ts'
 */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FORMAT } from '../../src/store/keys.ts';
import { world } from '../support/gateway.ts';
import { furnish, SETTINGS, takeBackup } from './records.ts';

test('writes a store with every kind of record', async () => {
  expect(FORMAT).toBe(1);
  const running = await world(SETTINGS);
  const made = await furnish(running);
  const write = (name, content) => writeFileSync(join(__dirname, name), content, { flag: 'wx' });
  write('format-1.backup', await takeBackup(running.gateway));
  write('format-1.json', JSON.stringify({ writtenAt: Date.now(), ...made }));
});
