/** Reading from the API and acting on it, with caching, polling and paging. */
import {
  keepPreviousData,
  MutationCache,
  QueryCache,
  QueryClient,
  useInfiniteQuery,
  useMutation,
  useQuery,
} from '@tanstack/react-query';
import { type RefObject, useEffect, useRef } from 'react';
import { flushSync } from 'react-dom';
import { toast } from '../ui/toasts.tsx';
import { call, type Page, Problem, withQuery } from './http.ts';

export const SESSION = '/v1/session';

/** A session that has ended leads back to the sign-in. */
function onError(error: Error): void {
  if (error instanceof Problem && error.status === 401)
    void queryClient.invalidateQueries({ queryKey: [SESSION] });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError }),
  mutationCache: new MutationCache({ onError }),
  defaultOptions: {
    // The gateway may be on this very machine, whatever the browser thinks of the network.
    queries: { retry: false, networkMode: 'always' },
    mutations: { networkMode: 'always' },
  },
});

interface ReadOptions {
  /** Milliseconds between readings, while the page is visible. */
  every?: number;
  /** Shows what the last route gave until the new one answers, as a search does. */
  keep?: boolean;
  /** Goes on polling a list of several pages. */
  allPages?: boolean;
}

/** With no route it reads nothing. */
export function useApi<Answer>(route: string | undefined, { every, keep }: ReadOptions = {}) {
  return useQuery({
    queryKey: [route],
    queryFn: ({ signal }) => call<Answer>('GET', route ?? '', undefined, { signal }),
    enabled: route !== undefined,
    refetchInterval: every,
    placeholderData: keep ? keepPreviousData : undefined,
  });
}

/** A list that grows page by page. It stops polling once there is a second, so that rows stay put. */
export function usePages<Item>(route: string, { every, keep, allPages }: ReadOptions = {}) {
  return useInfiniteQuery({
    queryKey: [route, 'pages'],
    initialPageParam: '',
    queryFn: ({ pageParam: cursor, signal }) =>
      call<Page<Item>>('GET', withQuery(route, { cursor }), undefined, { signal }),
    getNextPageParam: (page) => page.next,
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval: ({ state }) =>
      (state.data?.pages.length ?? 0) > 1 && !allPages ? false : every,
    placeholderData: keep ? keepPreviousData : undefined,
  });
}

export type Pages<Item> = ReturnType<typeof usePages<Item>>;

interface ActionOptions<Input, Result> {
  /** What to tell the user when it has worked. */
  done?: string | ((result: Result) => string);
  /** Set where a form shows the error itself. */
  showsError?: boolean;
  /** It is not over until the page shows the change, for a control that stays where it is. */
  staysBusy?: boolean;
  /** Runs unless the user has gone elsewhere. It may leave a page whose subject is now deleted. */
  then?: (result: Result, input: Input) => void;
}

/** A change. What is on the page is read anew after it. */
export function useAction<Input = void, Result = unknown>(
  act: (input: Input) => Promise<Result>,
  { done, showsError, staysBusy, then }: ActionOptions<Input, Result> = {},
) {
  const isShown = useIsShown();
  return useMutation({
    mutationFn: act,
    async onSuccess(result, input) {
      if (staysBusy) await queryClient.invalidateQueries();
      // The page is drawn again first, so that it neither shows nor reads what is gone.
      forgetOtherPages();
      if (isShown.current) flushSync(() => then?.(result, input));
      forgetOtherPages();
      if (done) toast(typeof done === 'string' ? done : done(result));
      if (!staysBusy) void queryClient.invalidateQueries();
    },
    onError(error) {
      if (!showsError || !isShown.current) toast(error.message, 'bad');
    },
  });
}

function forgetOtherPages(): void {
  queryClient.removeQueries({ predicate: (query) => query.getObserversCount() === 0 });
}

/** Whether the component is still on the page, for work that outlasts it. */
export function useIsShown(): RefObject<boolean> {
  const isShown = useRef(true);
  useEffect(() => {
    isShown.current = true;
    return () => {
      isShown.current = false;
    };
  }, []);
  return isShown;
}
