import { ChevronLeft, MessagesSquare, UserRound } from 'lucide-react';
import type { ContactView } from '../../../core/contact-view.ts';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { path, withQuery } from '../../api/http.ts';
import { useApi, usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { Button, ButtonLink } from '../../ui/button.tsx';
import { contactName } from '../../ui/contact-picker.tsx';
import { Empty, Loaded } from '../../ui/states.tsx';
import { useCanReply } from '../messages/message-actions.tsx';
import { MessageBubble } from './message-bubble.tsx';
import { ReplyBox } from './reply-box.tsx';

export function Thread({ id }: { id: string }) {
  const contact = useApi<ContactView>(path`/v1/contacts/${id}`);
  return (
    <section className="thread" aria-label="Conversation">
      <header className="panel-head">
        <ButtonLink
          kind="quiet"
          icon={ChevronLeft}
          label="All conversations"
          href={href(['conversations'])}
        />
        <h2 className="one-line">{contact.data ? contactName(contact.data) : 'Conversation'}</h2>
        <ButtonLink kind="quiet" icon={UserRound} href={href(['contacts', id])}>
          Contact
        </ButtonLink>
      </header>
      <Loaded query={contact}>{(found) => <Exchange contact={found} />}</Loaded>
    </section>
  );
}

function Exchange({ contact }: { contact: ContactView }) {
  const route = withQuery('/v1/messages', { contact: contact.id, names: true, limit: 30 });
  const pages = usePages<NamedMessageView>(route, { every: 1500, allPages: true });
  const canReply = useCanReply();
  const isTheirs = ({ names }: NamedMessageView) => names?.from?.contact === contact.id;
  const last = pages.data?.find((message) => isTheirs(message) && canReply(message));
  return (
    <>
      <div className="thread-scroll" role="log" aria-label="Messages" tabIndex={0}>
        <div className="bubbles">
          {pages.hasNextPage && (
            <Button busy={pages.isFetchingNextPage} onClick={() => void pages.fetchNextPage()}>
              Show earlier
            </Button>
          )}
          <Loaded query={pages}>
            {(messages) =>
              messages.length === 0 ? (
                <Empty icon={MessagesSquare} title="No messages yet">
                  Write the first one below.
                </Empty>
              ) : (
                messages
                  .toReversed()
                  .map((each) => (
                    <MessageBubble key={each.id} message={each} isTheirs={isTheirs(each)} />
                  ))
              )
            }
          </Loaded>
        </div>
      </div>
      <ReplyBox contact={contact} last={last} />
    </>
  );
}
