import type { LinkView } from '../../../core/link-view.ts';
import type { TrafficView } from '../../../core/traffic-view.ts';
import { useApi, usePages } from '../../api/queries.ts';
import { href, useLocation } from '../../shell/location.ts';
import { Page, Tabs } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { LIVE, useQueues } from '../queues/queue.ts';
import { Attention } from './attention.tsx';
import { Charts } from './charts.tsx';
import { Headlines } from './headlines.tsx';
import { Links } from './links.tsx';
import './overview.css';

const SPANS = [
  { href: href(['overview']), name: 'Last 5 minutes' },
  { href: href(['overview'], { span: '1h' }), name: 'Last hour' },
];

export function Overview() {
  const span = useLocation().query.get('span') === '1h' ? '1h' : '5m';
  const links = usePages<LinkView>('/v1/links', LIVE);
  const queues = useQueues().data;
  const traffic = useApi<TrafficView>(`/v1/traffic?span=${span}`, { ...LIVE, keep: true });
  return (
    <Page title="Overview">
      <Attention links={links.data} queues={queues} />
      <Tabs label="Time shown" tabs={SPANS} current={SPANS[span === '1h' ? 1 : 0]?.href ?? ''} />
      <Loaded query={traffic}>
        {(view) => (
          <>
            <Headlines total={view.total} queues={queues} />
            <Charts traffic={view} />
          </>
        )}
      </Loaded>
      <Links links={links} queues={queues} />
    </Page>
  );
}
