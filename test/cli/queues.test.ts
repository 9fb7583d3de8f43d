import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { world } from '../support/gateway.ts';

test('`queues` counts the messages of one job one by one', async () => {
  const { gateway } = await world();
  await gateway.api('POST', '/v1/links/carrier/pause');
  const messages = Array(3).fill({ to: '@john/work-phone', text: 'Hello' });
  await gateway.api('POST', '/v1/messages/bulk', { messages });
  await eventually(async () => (await gateway.linkIs('carrier', true)).jobs === 1);
  const env = { REACHBOOK_HTTP_PORT: String(gateway.ports.http), REACHBOOK_API_KEY: KEY };
  const { stdout, stderr } = await reachbook(['queues'], { cwd: temporaryFolder(), env });
  expect(stdout + stderr).toMatch(/^link\.carrier +3 +0 +0 +0 +\d{4}-/m);
});
