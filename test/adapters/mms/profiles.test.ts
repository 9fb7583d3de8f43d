import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Profiles } from '../../../adapters/mms/uaprof/profiles.ts';
import { temporaryFolder } from '../../support/cleanup.ts';
import { serve, uaprof } from '../../support/mms.ts';

function profilesWith(settings) {
  const causes = [];
  const profiles = new Profiles(
    { hosts: [], ...settings },
    { info: ({ cause }) => causes.push(cause) },
  );
  return { find: (header) => profiles.find(header), causes };
}

test('a profile is fetched once from an allowed host', async () => {
  const { host, url, requests } = await serve(() => [200, uaprof({ size: '100K' })]);
  const { find } = profilesWith({ hosts: [host] });
  const found = await Promise.all([find(`"${url}/one.xml", "1-diff"`), find(`${url}/one.xml`)]);
  expect([...found, await find(`${url}/one.xml`)]).toEqual(
    Array(3).fill({
      vendor: 'Example',
      model: 'One',
      takesMms: true,
      maxMessageSize: 102_400,
      maxImage: { width: 640, height: 480 },
      accepts: ['image/jpeg'],
    }),
  );
  expect(requests).toHaveLength(1);
});

test('no other host is asked, not even by a redirect', async () => {
  const other = await serve(() => [200, uaprof()]);
  const allowed = await serve(() => [302, '', { location: `${other.url}/one.xml` }]);
  const { find, causes } = profilesWith({ hosts: [allowed.host] });
  expect([await find(`${other.url}/one.xml`), await find(`${allowed.url}/one.xml`)]).toEqual([
    undefined,
    undefined,
  ]);
  expect(other.requests).toEqual([]);
  expect(causes).toEqual(Array(2).fill(expect.stringMatching(/not among mms.profiles.hosts/)));
});

test('a profile that is too large, goes in circles or is none is not used, nor asked for again', async () => {
  const answers = {
    '/large': [200, uaprof() + ' '.repeat(300_000)],
    '/circle': [302, '', { location: '/circle' }],
    '/page': [200, '<html/>'],
  };
  const { host, url, requests } = await serve(({ path }) => answers[path]);
  const { find, causes } = profilesWith({ hosts: [host] });
  for (const path of [...Object.keys(answers), '/page'])
    expect(await find(url + path)).toBeUndefined();
  expect(causes).toEqual(
    [/262144/, /more than 3 times/, /no UAProf/].map((cause) => expect.stringMatching(cause)),
  );
  expect(requests).toHaveLength(6);
});

test('the folder is searched by host and path, then by name, and nothing outside it', async () => {
  const root = temporaryFolder();
  const folder = join(root, 'profiles');
  mkdirSync(join(folder, 'maker.example/a'), { recursive: true });
  writeFileSync(join(folder, 'maker.example/a/one.xml'), uaprof({ size: 10_000 }));
  writeFileSync(join(folder, 'one.xml'), uaprof({ size: 20_000 }));
  writeFileSync(join(root, 'outside.xml'), uaprof());
  const { find } = profilesWith({ folder });
  const sizes = {
    'maker.example/a/one.xml': 10_000,
    'maker.example/b/one.xml': 20_000,
    'maker.example/../../outside.xml': undefined,
    'maker.example/..%2f..%2foutside.xml': undefined,
    '../outside.xml': undefined,
  };
  for (const [path, size] of Object.entries(sizes))
    expect([path, (await find(`http://${path}`))?.maxMessageSize]).toEqual([path, size]);
});
