import { Ban, Reply, RotateCw, UserPlus } from 'lucide-react';
import type { ImportReport } from '../../../core/import-report.ts';
import type { NamedMessageView, SendView } from '../../../core/message-view.ts';
import { call, path } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { useScopes, useSession } from '../../api/session.ts';
import { href } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { Confirm } from '../../ui/confirm.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';
import { Field, textOf } from '../../ui/field.tsx';
import { count } from '../../ui/format.tsx';
import { senderOf, Who } from './parties.tsx';

interface Props {
  message: NamedMessageView;
}

export function MessageActions({ message }: Props) {
  const { id, status, names } = message;
  const may = useScopes();
  const canReply = useCanReply();
  const isOwn = names?.origin === `account ${useSession().data?.name ?? ''}`;
  const retry = useAction(() => call('POST', path`/v1/messages/${id}/retry`), {
    staysBusy: true,
    done: 'The message is on its way again',
  });
  return (
    <>
      {may('contacts:write') && carriesCard(message) && <ImportCard message={message} />}
      {canReply(message) && <ReplyTo message={message} />}
      {(status === 'queued' || status === 'scheduled') && (isOwn || may('admin')) && (
        <Cancel message={message} />
      )}
      {(status === 'failed' || status === 'expired') && may('admin') && (
        <Button
          kind="primary"
          icon={RotateCw}
          busy={retry.isPending}
          onClick={() => retry.mutate()}
        >
          Retry
        </Button>
      )}
    </>
  );
}

/** An account answers only what it has received, and a name such as "BANK" takes no answer. */
export function useCanReply(): (message: NamedMessageView) => boolean {
  const may = useScopes();
  const own = `account ${useSession().data?.name ?? ''}`;
  return ({ from, status, names }) =>
    from !== undefined &&
    !from.startsWith('alpha:') &&
    (may('admin') || (status === 'received' && names?.origin !== own));
}

function carriesCard({ attachments, text }: NamedMessageView): boolean {
  const isCard = ({ contentType, filename = '' }: (typeof attachments)[number]) =>
    /^text\/(x-)?(vcard|directory)$/.test(contentType) || /\.vcf$/i.test(filename);
  return attachments.some(isCard) || (/BEGIN:VCARD/i.test(text) && /END:VCARD/i.test(text));
}

function ImportCard({ message: { id } }: Props) {
  const submit = async () => {
    const report = await call<ImportReport>('POST', path`/v1/messages/${id}/import-contacts`);
    const [fault] = report.rejected;
    if (fault && report.created + report.updated + report.unchanged === 0)
      throw new Error(fault.cause);
    return report;
  };
  const done = ({ created, updated, unchanged, rejectedCount }: ImportReport) =>
    `${count(created, 'contact')} added, ${updated} updated, ${unchanged} unchanged, ${rejectedCount} left out`;
  return (
    <Opener
      icon={UserPlus}
      dialog={(close) => (
        <FormDialog
          title="Import the card"
          verb="Import"
          onClose={close}
          submit={submit}
          done={done}
        >
          <p>Anyone can send a card, so it changes nothing that the address book already says.</p>
        </FormDialog>
      )}
    >
      Import card
    </Opener>
  );
}

function ReplyTo({ message }: Props) {
  const route = path`/v1/messages/${message.id}/reply`;
  return (
    <Opener
      icon={Reply}
      dialog={(close) => (
        <FormDialog
          title="Reply"
          verb="Send"
          onClose={close}
          submit={(form) => call<SendView>('POST', route, { text: textOf(form, 'text') })}
          done="The reply is on its way"
          then={({ id }) => location.assign(href(['messages', id]))}
        >
          <p className="prose">
            To <Who end={senderOf(message)} />
          </p>
          <Field label="Message">
            <textarea name="text" rows={5} required />
          </Field>
        </FormDialog>
      )}
    >
      Reply
    </Opener>
  );
}

function Cancel({ message: { id } }: Props) {
  return (
    <Confirm
      button={{ icon: Ban, children: 'Cancel message' }}
      title="Cancel this message?"
      verb="Do not send it"
      submit={() => call('POST', path`/v1/messages/${id}/cancel`)}
      done="The message is cancelled"
    >
      It will not be sent, and cannot be retried.
    </Confirm>
  );
}
