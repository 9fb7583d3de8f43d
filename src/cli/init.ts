import { copyFile, constants } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { loadVariables, readEnvironment } from '../config/environment.ts';
import { describeError, errorField, SetupError } from '../core/errors.ts';
import { type OutputOptions, show } from './output.ts';

export interface InitOptions extends OutputOptions {
  force?: boolean;
  fromKannel?: string;
}

export async function init(given: string | undefined, options: InitOptions): Promise<void> {
  const file = given ?? readEnvironment(loadVariables()).config;
  if (options.fromKannel !== undefined) {
    const { initFromKannel } = await import('./kannel-conversion.ts');
    initFromKannel(options.fromKannel, file, options);
    return;
  }
  const template = fileURLToPath(new URL('../config/template.yaml', import.meta.url).href);
  await copyFile(template, file, options.force ? 0 : constants.COPYFILE_EXCL).catch(
    (error: unknown) => {
      const exists = errorField(error, 'code') === 'EEXIST';
      throw new SetupError(
        exists
          ? `${file} exists; --force replaces it`
          : `Cannot write ${file}: ${describeError(error)}`,
      );
    },
  );
  show(options, { file }, () => [
    `Wrote ${file}. Put in your domain, numbers and links, then run: reachbook check`,
  ]);
}
