import type { LinkView } from '../../../core/link-view.ts';
import { usePages } from '../../api/queries.ts';
import { Badge } from '../../ui/badge.tsx';
import { Page, Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { PagedTable } from '../../ui/table.tsx';

export function Overview() {
  const links = usePages<LinkView>('/v1/links', { every: 2000 });
  return (
    <Page title="Overview">
      <Panel title="Links" flush>
        <PagedTable
          label="Links"
          pages={links}
          keyOf={({ name }) => name}
          empty={<Empty title="No links">Add one to the configuration, and reload.</Empty>}
          columns={[
            { name: 'Link', kind: 'main', cell: ({ name }) => name },
            {
              name: 'State',
              cell: ({ up }) => <Badge tone={up ? 'good' : 'bad'}>{up ? 'up' : 'down'}</Badge>,
            },
            { name: 'Last error', kind: 'fill', cell: ({ reason }) => reason },
          ]}
        />
      </Panel>
    </Page>
  );
}
