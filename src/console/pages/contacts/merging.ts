import { path } from '../../api/http.ts';

export const MERGE_EFFECT =
  'Its identities, devices and conversations move over, and its handle keeps working. ' +
  'Where the two cards differ, the one that is kept counts. This cannot be undone.';

export function mergeRoute(keptId: string): string {
  return path`/v1/contacts/${keptId}/merge`;
}
