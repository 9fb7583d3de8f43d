import { temporaryFolder } from '../support/cleanup.ts';
import { reachbook } from '../support/command.ts';

test.each([
  ['contacts search zoe', /unknown command 'search'\. The commands of contacts are: .*show/],
  ['links puase carrier', /unknown command 'puase'\. .*: list, pause, drain, resume/],
  ['messages list failed', /list takes only options, not 'failed'/],
])('%s is wrong usage, and is told why', async (words, cause) => {
  const { code, stderr } = await reachbook(words.split(' '), { cwd: temporaryFolder() });
  expect(stderr).toMatch(cause);
  expect(code).toBe(2);
});
