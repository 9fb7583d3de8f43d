import { useQuery } from '@tanstack/react-query';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { call, path, Problem } from '../../api/http.ts';

/** A message, read often while it is new and may change, and seldom after that. */
export function useMessage(id: string) {
  const route = path`/v1/messages/${id}?names=true`;
  return useQuery({
    queryKey: [route],
    queryFn: ({ signal }) => call<NamedMessageView>('GET', route, undefined, { signal }),
    refetchInterval({ state: { data, error, dataUpdatedAt } }) {
      if (error instanceof Problem && error.status === 404) return false;
      const quietFor = dataUpdatedAt - Date.parse(data?.events.at(-1)?.at ?? '');
      const isMoving = data?.status === 'queued' || data?.status === 'sent';
      return isMoving && quietFor < 30_000 ? 700 : 3000;
    },
  });
}
