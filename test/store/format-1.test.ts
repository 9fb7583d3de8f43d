import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest } from '../support/cleanup.ts';
import { runGateway, world } from '../support/gateway.ts';
import { runRedis } from '../support/redis.ts';
import { expectWhole, FILE, HOUR, putBackup, SETTINGS } from './records.ts';

const read = (name) => readFileSync(join(__dirname, name));
const realNow = Date.now;

function setClock(time) {
  const shift = time - realNow();
  Date.now = () => realNow() + shift;
}

test('a store of format 1 is whole, and its queued and scheduled messages leave', async () => {
  const made = JSON.parse(read('format-1.json'));
  // Its messages and conversations expire, so the clock is set back to when it was written.
  setClock(made.writtenAt);
  afterTest(() => (Date.now = realNow));
  const variables = { REDIS_URL: (await runRedis()).url, REACHBOOK_BLOBS: 'redis' };
  const running = await world({ ...SETTINGS, variables });
  await running.gateway.api('POST', '/v1/links/carrier/pause');
  const answer = await putBackup(running.gateway, read('format-1.backup'), '?replace=true');
  expect(answer.status).toBe(200);
  await expectWhole(running, made);
  await running.gateway.stop();

  setClock(made.writtenAt + HOUR);
  const later = await runGateway(running.settings, variables);
  await later.reaches(made.scheduled, 'sent');
  expect((await running.mailbox.mail(2)).attachments[0].content).toEqual(FILE);
});
