import { CircleAlert, CircleCheck } from 'lucide-react';
import type { LinkView } from '../../../core/link-view.ts';
import type { QueueView } from '../../../core/queue-view.ts';
import type { StoreView, TrafficView } from '../../../core/traffic-view.ts';
import { type Page, Problem } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { ButtonLink } from '../../ui/button.tsx';
import { useNow } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Loading } from '../../ui/states.tsx';
import {
  type Concern,
  failureConcerns,
  linkConcerns,
  namingConcerns,
  queueConcerns,
  storeConcerns,
} from './concerns.ts';

const SLOWLY = { every: 5000 };

export function Attention({ links, queues }: { links?: LinkView[]; queues?: QueueView[] }) {
  const concerns = useConcerns(links ?? [], queues ?? []);
  if (concerns?.length) {
    return (
      <Panel title="Needs attention" flush>
        <ul className="concerns">{concerns.map(rowOf)}</ul>
      </Panel>
    );
  }
  if (!concerns || !links || !queues) return <Loading />;
  return (
    <div className="notice good">
      <CircleCheck />
      <div>Nothing needs attention.</div>
    </div>
  );
}

function rowOf({ key, tone, title, detail, action }: Concern) {
  return (
    <li key={key} className={tone}>
      <CircleAlert />
      <div>
        <strong>{title}</strong> <span className="muted">{detail}</span>
      </div>
      {action && <ButtonLink href={action.href}>{action.name}</ButtonLink>}
    </li>
  );
}

/** Undefined while it cannot tell. */
function useConcerns(links: LinkView[], queues: QueueView[]): Concern[] | undefined {
  const now = useNow();
  const may = useScopes();
  const store = useApi<StoreView>('/v1/store', SLOWLY);
  const hour = useApi<TrafficView>('/v1/traffic?span=1h', SLOWLY).data;
  const unnamedRoute = may('contacts:write') ? '/v1/contacts?unnamed=true&limit=20' : undefined;
  const unnamed = useApi<Page<unknown>>(unnamedRoute, { every: 10_000 }).data;
  // Sessions are in the store, so without it even this question is refused.
  if (store.error instanceof Problem && store.error.code === 'unavailable')
    return storeConcerns('down');
  if (store.error) return [{ key: 'gateway', tone: 'bad', title: store.error.message }];
  if (!store.data || !hour) return undefined;

  const ofLinks = linkConcerns(links, queues);
  const others = queues.filter(({ name }) => !ofLinks.some(({ key }) => key === name));
  return [
    ...storeConcerns(store.data.state),
    ...ofLinks.filter(({ tone }) => tone === 'bad'),
    ...ofLinks.filter(({ tone }) => tone !== 'bad'),
    ...failureConcerns(hour.total),
    ...queueConcerns(others, now),
    ...namingConcerns(unnamed?.items.length ?? 0, Boolean(unnamed?.next)),
  ];
}
