import type { ImportProgress, ImportReport } from '../../../../core/import-report.ts';
import { Problem, type Query, request, withQuery } from '../../../api/http.ts';

export type Progress = Extract<ImportProgress, { progress: number }>;

/** Sends a file, and follows the lines of the answer to its report. */
export async function importFile(
  file: File,
  options: Query,
  onProgress: (progress: Progress) => void,
  signal?: AbortSignal,
): Promise<ImportReport> {
  const headers = { accept: 'application/x-ndjson', 'content-type': 'application/octet-stream' };
  const route = withQuery('/v1/contacts/import', options);
  const response = await request('POST', route, file, { headers, signal });
  for await (const text of linesIn(response)) {
    const line = JSON.parse(text) as ImportProgress;
    if ('report' in line) return line.report;
    if ('problem' in line)
      throw new Problem(response.status, line.problem.code, line.problem.detail);
    onProgress(line);
  }
  throw new Problem(0, 'offline', 'The import was cut off. Import the file again to finish it.');
}

/** They end early if the connection is lost. */
async function* linesIn({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (;;) {
    const chunk = await reader?.read().catch(() => undefined);
    if (chunk?.value === undefined) return;
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    yield* lines;
  }
}
