import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { world } from '../support/gateway.ts';

test('send describes, rehearses and confirms, and messages list filters', async () => {
  const { gateway } = await world();
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const cli = (line) => reachbook(line.split(' '), { cwd: temporaryFolder(), env });
  await gateway.api('PATCH', '/v1/contacts/john', { sensitive: true });
  await gateway.api('PATCH', '/v1/contacts/john/devices/home-phone', {
    properties: ['home'],
    operator: 'gw.example.com',
    capabilities: { '*': { media: ['video', 'audio'] } },
  });
  const description = '--can video --can voice --property home --own-operator';
  expect((await cli(`send @john Hi ${description} --fallback-after 9 --dry-run`)).stdout).toMatch(
    /Home phone.*carrier \(sms\).*Segments:? +1 .*fits the description.*--confirm/s,
  );
  expect(await cli('send @john Hi')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/sensitive/),
  });
  const { stdout } = await cli('send @john Hi --all-devices --confirm --whoever-is-active');
  expect(stdout.match(/Queued/g)).toHaveLength(3);
  await gateway.withStatus('sent', 3);
  const list = 'messages list --contact @john --channel email --since 2020-01-01T00:00:00+01:00';
  expect(JSON.parse((await cli(`${list} --json`)).stdout).items).toMatchObject([
    { to: '@john/tablet' },
  ]);
});
