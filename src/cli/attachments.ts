import { basename } from 'node:path';
import { Option } from 'commander';
import { lookup } from 'mime-types';
import { limits } from '../core/limits.ts';
import { readWhole } from './input.ts';
import { collect } from './options.ts';

export function attachOption(): Option {
  return new Option('--attach <file>', 'a file to send along; may be repeated').argParser(collect);
}

/** Files as the API takes them. Their type goes by their name. */
export function readAttachments(
  paths: string[] = [],
): Promise<{ contentType: string; filename: string; data: string }[]> {
  const read = async (path: string) => ({
    contentType: lookup(path) || 'application/octet-stream',
    filename: basename(path),
    data: (await readWhole(path, limits.attachments, 'attach')).toString('base64'),
  });
  return Promise.all(paths.map(read));
}

/** A file or a URL as the API takes a photo or a sound. "" clears it. */
export async function readMedia(given?: string): Promise<object | null | undefined> {
  if (!given) return given === '' ? null : undefined;
  if (/^https?:\/\//i.test(given)) return { url: given };
  const [file] = await readAttachments([given]);
  return { ...file, filename: undefined };
}
