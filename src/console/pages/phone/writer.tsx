import { Paperclip, SendHorizontal, X } from 'lucide-react';
import { useState } from 'react';
import type { Line } from '../../../core/sandbox-view.ts';
import { useAction } from '../../api/queries.ts';
import { Button } from '../../ui/button.tsx';
import { FileButton } from '../../ui/files.tsx';
import { address } from '../../ui/format.tsx';
import { Notice } from '../../ui/states.tsx';
import { unsent } from '../compose/draft.ts';

export interface Written {
  to: string;
  subject?: string;
  text: string;
  file?: File;
}

interface WriterProps {
  thread: Line[];
  /** What the boxes hold until the device has a message. */
  first?: Partial<Written>;
  hint: string;
  takesFiles?: boolean;
  takesSubject?: boolean;
  send: (written: Written) => Promise<unknown>;
}

/** It answers whoever was last in the thread, until another address is typed. */
export function Writer({ thread, first = {}, hint, takesFiles, takesSubject, send }: WriterProps) {
  const { written, change, clear } = useWritten(thread, first);
  const { to, subject, text, file } = written;
  const theirs = thread.findLast(({ sent, party }) => !sent && address(party) === to);
  // An answer takes the subject of its thread.
  const hasSubject = takesSubject && !theirs;
  // A reply address says nothing to a person, so the name behind it stands in its place.
  const answered = /^(sip:)?reply\+/.test(to) ? theirs?.partyName : undefined;
  const action = useAction(send, { showsError: true, then: (_, sent) => clear(sent) });
  return (
    <form
      className="gadget-writer"
      onSubmit={(event) => {
        event.preventDefault();
        if (!action.isPending) action.mutate({ to, text, file, ...(hasSubject && { subject }) });
      }}
    >
      {action.error && <Notice tone="bad">{action.error.message}</Notice>}
      <label>
        <span className="muted">To</span>
        <input
          value={answered ? '' : to}
          placeholder={answered ?? hint}
          autoCapitalize="off"
          required={!answered}
          onChange={({ target }) => change({ to: target.value })}
        />
      </label>
      {hasSubject && (
        <input
          aria-label="Subject"
          placeholder="Subject"
          value={subject}
          onChange={({ target }) => change({ subject: target.value })}
        />
      )}
      {file && <Attached file={file} onRemove={() => change({ file: undefined })} />}
      <div>
        {takesFiles && (
          <FileButton
            kind="quiet"
            icon={Paperclip}
            label="Attach a file"
            onFiles={([picked]) => change({ file: picked })}
          />
        )}
        <input
          aria-label="Message"
          placeholder="Message"
          value={text}
          required={!file}
          onChange={({ target }) => change({ text: target.value })}
        />
        <Button
          type="submit"
          kind="primary"
          icon={SendHorizontal}
          label="Send"
          busy={action.isPending}
        />
      </div>
    </form>
  );
}

function useWritten(thread: Line[], first: Partial<Written>) {
  const [typed, setTyped] = useState<Partial<Written>>({});
  const last = thread.at(-1);
  const offered: Partial<Written> = last ? { to: address(last.party) } : first;
  const { to = '', subject = '', text = '', file } = { ...offered, ...typed };
  return {
    written: { to, subject, text, file },
    // What arrives while someone is writing must not change whom they write to.
    change: (fields: Partial<Written>) => setTyped({ ...typed, to, ...fields }),
    clear: (sent: Written) =>
      setTyped((now) => {
        const rest = unsent(now.text ?? '', sent.text);
        return rest ? { to: now.to ?? to, subject: '', text: rest } : { subject: '', text: '' };
      }),
  };
}

function Attached({ file, onRemove }: { file: File; onRemove: () => void }) {
  return (
    <div>
      <small className="one-line">{file.name}</small>
      <Button kind="quiet" icon={X} label="Remove the file" onClick={onRemove} />
    </div>
  );
}
