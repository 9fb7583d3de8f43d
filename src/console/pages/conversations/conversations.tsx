import { BookLock, MessagesSquare, SquarePen } from 'lucide-react';
import { useScopes } from '../../api/session.ts';
import { href, useLocation } from '../../shell/location.ts';
import { ButtonLink } from '../../ui/button.tsx';
import { Page, Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { Recent } from './recent.tsx';
import { Thread } from './thread.tsx';
import './conversations.css';

export function Conversations() {
  const [, id] = useLocation().parts;
  const may = useScopes();
  if (!may('contacts:read')) {
    return (
      <Page title="Conversations">
        <Panel>
          <Empty icon={BookLock} title="This account may not read the address book">
            Conversations go by contact. Search by address in{' '}
            <a href={href(['messages'])}>Messages</a> instead.
          </Empty>
        </Panel>
      </Page>
    );
  }
  const compose = (
    <ButtonLink icon={SquarePen} href={href(['compose'])}>
      New message
    </ButtonLink>
  );
  return (
    <Page title="Conversations" actions={compose}>
      <div className={id ? 'panel conversations open' : 'panel conversations'}>
        <Recent current={id} />
        {id ? (
          <Thread id={id} />
        ) : (
          <Empty icon={MessagesSquare} title="Choose a conversation">
            All that a person wrote and was sent reads as one thread, whatever the channel.
          </Empty>
        )}
      </div>
    </Page>
  );
}
