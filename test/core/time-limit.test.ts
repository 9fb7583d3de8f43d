import { join } from 'node:path';
import { run } from '../support/command.ts';

test('a time limit outlasts a garbage collection', async () => {
  const script = `
    const { timeLimit } = await import(process.argv[1]);
    const signal = timeLimit(200, new AbortController().signal);
    setTimeout(gc, 20);
    setTimeout(() => console.log(signal.reason?.name), 400);`;
  const built = join(__dirname, '../../dist/src/core/pending.js');
  const flags = ['--expose-gc', '--input-type=module', '-e'];
  expect((await run(process.execPath, [...flags, script, built])).stdout).toBe('TimeoutError\n');
});
