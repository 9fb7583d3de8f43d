import { z } from 'zod';
import { backUp } from '../store/backup/backup.ts';
import { summary } from '../core/backup-file.ts';
import { restore } from '../store/backup/restore.ts';
import { Spool } from '../store/spool.ts';
import { withRawBodies } from './bodies.ts';
import type { App, Services } from './services.ts';

const tags = ['Operations'];
const LARGEST_BACKUP = 64 * 1024 ** 3;

/** The default is below the life of a worker's lock, and the 5 s that Sentinel is often given. */
const hold = z.coerce.number().min(0.001).max(120).default(4);

export async function backupRoutes(app: App, services: Services): Promise<void> {
  const schema = {
    tags,
    summary: 'Make a backup of the store and the blobs',
    querystring: z.strictObject({
      hold: hold.describe('The most seconds that writes may wait while the last keys are copied'),
    }),
  };
  app.get('/v1/backup', { schema, exposeHeadRoute: false }, async ({ query }, reply) => {
    const file = await backUp(services, Math.ceil(query.hold * 1000));
    return reply
      .type('application/gzip')
      .header('content-disposition', 'attachment; filename="reachbook.backup"')
      .header('cache-control', 'no-store')
      .send(file);
  });

  await withRawBodies(app, (scope) => restoreRoute(scope, services));
}

function restoreRoute(app: App, services: Services): void {
  const schema = {
    tags,
    summary: 'Restore a backup',
    description: 'The body is the file.',
    querystring: z.strictObject({
      replace: z.stringbool().optional().describe('Deletes what the store holds'),
    }),
    response: { 200: summary },
  };
  app.post('/v1/restore', { schema }, async ({ raw, query }) => {
    const body = raw.iterator({ destroyOnReturn: false });
    const file = await Spool.of(body, services.directory, LARGEST_BACKUP);
    return restore(services, file, query.replace ?? false).finally(() => file.close());
  });
}
