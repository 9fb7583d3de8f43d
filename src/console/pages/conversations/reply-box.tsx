import { Send } from 'lucide-react';
import { useState } from 'react';
import type { ContactView } from '../../../core/contact-view.ts';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { call, path, toUpload } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { Button } from '../../ui/button.tsx';
import { Check } from '../../ui/field.tsx';
import { Notice } from '../../ui/states.tsx';
import { unsent } from '../compose/draft.ts';
import { Files } from '../compose/files.tsx';
import { nicknamesOf } from '../compose/recipient.tsx';
import { onSendKeys } from '../compose/send-keys.ts';
import { senderOf } from '../messages/parties.tsx';

/** `last` is the latest of the contact's messages that can be answered. */
export function ReplyBox({ contact, last }: { contact: ContactView; last?: NamedMessageView }) {
  const [text, setText] = useState('');
  const [files, setFiles] = useState<File[]>([]);
  const [device, setDevice] = useState('');
  const [confirm, setConfirm] = useState(false);
  // What is being written keeps its target, though another message comes in meanwhile.
  const [begun, setBegun] = useState<{ last?: NamedMessageView }>();
  const answered = begun && text ? begun.last : last;

  const submit = async (written: string) => {
    const content = { text: written, attachments: await Promise.all(files.map(toUpload)) };
    if (answered && !device) return call('POST', path`/v1/messages/${answered.id}/reply`, content);
    const to = device ? `@${contact.handle}/${device}` : `@${contact.handle}`;
    return call('POST', '/v1/messages', { ...content, to, confirm });
  };
  const send = useAction(submit, {
    showsError: true,
    then(_, written) {
      setText((typed) => unsent(typed, written));
      setFiles([]);
      setConfirm(false);
    },
  });
  return (
    <form
      className="reply-box"
      onKeyDown={onSendKeys}
      onSubmit={(event) => {
        event.preventDefault();
        if (!send.isPending) send.mutate(text);
      }}
    >
      {send.error && <Notice tone="bad">{send.error.message}</Notice>}
      <textarea
        aria-label="Reply"
        placeholder="Write a message. Ctrl+Enter sends it."
        rows={2}
        dir="auto"
        required={files.length === 0}
        value={text}
        onChange={({ target }) => {
          setBegun({ last: answered });
          setText(target.value);
        }}
      />
      {contact.sensitive && (
        <Check required checked={confirm} onChange={() => setConfirm(!confirm)}>
          This person is marked sensitive. I have checked this message.
        </Check>
      )}
      <Files files={files} onChange={setFiles} />
      <div className="reply-target">
        <DeviceSelect contact={contact} answered={answered} value={device} onChange={setDevice} />
        <Button type="submit" kind="primary" icon={Send} busy={send.isPending}>
          Send
        </Button>
      </div>
    </form>
  );
}

function DeviceSelect(props: {
  contact: ContactView;
  answered?: NamedMessageView;
  value: string;
  onChange: (nickname: string) => void;
}) {
  const { contact, answered, value, onChange } = props;
  const writer = answered && senderOf(answered);
  const back = writer && `Back to ${writer.nickname ?? writer.address ?? writer.name}`;
  return (
    <select aria-label="Device" value={value} onChange={({ target }) => onChange(target.value)}>
      <option value="">{back ?? 'Let the gateway choose'}</option>
      {nicknamesOf(contact).map(({ nickname, text }) => (
        <option key={nickname} value={nickname}>
          {text}
        </option>
      ))}
    </select>
  );
}
