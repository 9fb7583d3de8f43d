import { ExternalLink } from 'lucide-react';
import type { LinkView } from '../../../core/link-view.ts';
import type { QueueState, QueueView } from '../../../core/queue-view.ts';
import { path } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { href, useLocation } from '../../shell/location.ts';
import { Badge } from '../../ui/badge.tsx';
import { ButtonLink } from '../../ui/button.tsx';
import { count } from '../../ui/format.tsx';
import { Page, Panel, Tabs } from '../../ui/page.tsx';
import { Empty, Loaded, Notice } from '../../ui/states.tsx';
import { LinkActions, LinkState } from './link-controls.tsx';
import { QueueCalls } from './queue-calls.tsx';
import { QueueMessages } from './queue-messages.tsx';
import { LIVE, purposeOf, queueHref, STATE_NAMES, statesOf, useQueues } from './queue.ts';

export function QueuePage({ name }: { name: string }) {
  const queues = useQueues();
  const may = useScopes();
  const queue = queues.data?.find((each) => each.name === name);
  const link = usePages<LinkView>('/v1/links', LIVE).data?.find(
    (each) => `link.${each.name}` === name,
  );
  const lead = queue && (
    <>
      {link && <LinkState link={link} />} {purposeOf(queue)}
    </>
  );
  const actions = may('admin') && (
    <>
      {link && <LinkActions link={link} />}
      <ButtonLink icon={ExternalLink} href={boardOf(queue)} target="_blank">
        Bull Board
      </ButtonLink>
    </>
  );
  const parent = { href: href(['queues']), name: 'Queues' };
  return (
    <Page title={queue?.title ?? name} parent={parent} lead={lead} actions={actions}>
      {link?.reason && <Notice tone="warn">{link.reason}</Notice>}
      <Loaded query={queues}>{() => (queue ? <States queue={queue} /> : <Gone />)}</Loaded>
    </Page>
  );
}

function boardOf(queue?: QueueView): string {
  if (!queue || queue.name === 'webhooks') return '/queues';
  return path`/queues/queue/${queue.kind === 'scheduled' ? 'resolve' : queue.name}`;
}

function States({ queue }: { queue: QueueView }) {
  const asked = useLocation().query.get('state');
  const states = statesOf(queue);
  const state = states.find((each) => each === asked) ?? states[0] ?? 'waiting';
  const tabs = states.map((each) => ({
    href: queueHref(queue, each),
    name: (
      <>
        {STATE_NAMES[each]}{' '}
        <Badge tone={each === 'failed' && queue.failed > 0 ? 'bad' : 'plain'}>
          {count(queue[each])}
        </Badge>
      </>
    ),
  }));
  return (
    <>
      <Tabs label="States" tabs={tabs} current={queueHref(queue, state)} />
      <Contents key={state} queue={queue} state={state} />
    </>
  );
}

function Contents({ queue, state }: { queue: QueueView; state: QueueState }) {
  const may = useScopes();
  const { kind } = queue;
  const isIndexed = kind === 'link' || kind === 'scheduled' || state === 'failed';
  const isLogged = kind === 'webhook' && (state === 'delayed' || state === 'failed');
  if (may('admin') && isLogged) return <QueueCalls queue={queue} />;
  if (may('admin') && isIndexed) return <QueueMessages queue={queue} state={state} />;
  const why = may('admin')
    ? 'These are held in batches, which Bull Board shows.'
    : 'Only an administrator can see what they are.';
  return (
    <Panel>
      <Empty title={queue[state] === 0 ? `Nothing is ${state}` : `${count(queue[state])} ${state}`}>
        {queue[state] > 0 && why}
      </Empty>
    </Panel>
  );
}

function Gone() {
  return (
    <Panel>
      <Empty title="There is no such queue">
        The queue of a webhook endpoint closes after a minute without calls.
      </Empty>
    </Panel>
  );
}
