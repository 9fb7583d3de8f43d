import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Option } from 'commander';
import { lookup } from 'mime-types';
import { describeError, GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { collect } from './options.ts';

export function attachOption(): Option {
  return new Option('--attach <file>', 'a file to send along; may be repeated').argParser(collect);
}

/** Files as the API takes them. Their type goes by their name. */
export function readAttachments(
  paths: string[] = [],
): Promise<{ contentType: string; filename: string; data: string }[]> {
  const read = async (path: string) => {
    try {
      if ((await stat(path)).size > limits.attachments)
        throw new Error(`it is larger than ${limits.attachments} bytes`);
      const data = await readFile(path, 'base64');
      return {
        contentType: lookup(path) || 'application/octet-stream',
        filename: basename(path),
        data,
      };
    } catch (cause) {
      throw new GatewayError('unreadable', `Cannot attach ${path}: ${describeError(cause)}`, {
        cause,
      });
    }
  };
  return Promise.all(paths.map(read));
}

/** A file or a URL as the API takes a photo or a sound. "" clears it. */
export async function readMedia(given?: string): Promise<object | null | undefined> {
  if (!given) return given === '' ? null : undefined;
  if (/^https?:\/\//i.test(given)) return { url: given };
  const [file] = await readAttachments([given]);
  return { ...file, filename: undefined };
}
