import { z } from 'zod';

/** How many a report lists. The rest are only counted. */
export const LISTED = { faults: 1000, preview: 50 };

const fault = z.object({ place: z.string(), line: z.number().optional(), cause: z.string() });

export const importReport = z.object({
  dryRun: z.boolean(),
  created: z.number(),
  updated: z.number(),
  unchanged: z.number(),
  rules: z.number().describe('Sync rules that were added'),
  rejected: z.array(fault).describe(`What was left out: the first ${LISTED.faults}`),
  rejectedCount: z.number(),
  warnings: z.array(fault).describe('What is amiss with contacts that were taken'),
  warningCount: z.number(),
  preview: z
    .array(
      z.object({
        place: z.string(),
        outcome: z.enum(['created', 'updated', 'unchanged']),
        name: z.string(),
        identities: z.array(z.string()),
      }),
    )
    .describe(`The first ${LISTED.preview} contacts`),
});

export type ImportReport = z.infer<typeof importReport>;

/** A line of the answer to an import that is followed as it runs. */
export const importProgress = z.union([
  z.object({ progress: z.number(), contacts: z.number() }),
  z.object({ report: importReport }),
  z.object({ problem: z.looseObject({ code: z.string(), detail: z.string() }) }),
]);

export type ImportProgress = z.infer<typeof importProgress>;

export function newReport(dryRun: boolean): ImportReport {
  const counts = { created: 0, updated: 0, unchanged: 0, rules: 0 };
  const faults = { rejected: [], rejectedCount: 0, warnings: [], warningCount: 0 };
  return { dryRun, ...counts, ...faults, preview: [] };
}
