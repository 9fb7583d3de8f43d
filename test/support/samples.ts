import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { reachbook } from './command.ts';

/** Public files from real systems. They are not ours, so they lie outside the repository. */
export const SAMPLES = resolve(
  process.env.SAMPLES_DIR ?? join(__dirname, '../../../shared/samples'),
);

/** One test for each file in a folder of samples. `check` gets what `inspect` prints, and what is expected. */
export function testSamples(folder, check) {
  const index = join(SAMPLES, folder, 'expected.json');
  if (!existsSync(index)) {
    process.stderr.write(
      `No samples: ${index} is absent. Set SAMPLES_DIR to the folder that holds ${folder}/.\n`,
    );
    test.todo(`the ${folder} samples, which are absent`);
    return;
  }
  test.concurrent.each(Object.entries(JSON.parse(readFileSync(index, 'utf8'))))(
    '%s',
    async (name, expected) => {
      const { code, stdout, stderr } = await reachbook([
        'inspect',
        join(SAMPLES, folder, name),
        '--json',
      ]);
      if (expected.valid === false || expected.well_formed_xml === false) {
        expect([code, JSON.parse(stdout).code]).toEqual([1, 'unreadable']);
        return;
      }
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      check(JSON.parse(stdout), expected);
    },
  );
}
