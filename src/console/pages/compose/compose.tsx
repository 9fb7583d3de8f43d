import { CalendarClock, Send } from 'lucide-react';
import { useState } from 'react';
import type { PreviewView, SendView } from '../../../core/message-view.ts';
import { useLocation } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { Check, Field } from '../../ui/field.tsx';
import { count } from '../../ui/format.tsx';
import { Page, Panel } from '../../ui/page.tsx';
import { Notice } from '../../ui/states.tsx';
import { type Draft, type DraftProps, newDraft, unsent } from './draft.ts';
import { Files } from './files.tsx';
import { briefOf, Preview, usePreview } from './preview.tsx';
import { Recipient } from './recipient.tsx';
import { onSendKeys } from './send-keys.ts';
import { Sent } from './sent.tsx';
import { Timing } from './timing.tsx';
import { useSending } from './use-sending.ts';
import './compose.css';

export function Compose() {
  const to = useLocation().query.get('to') ?? '';
  return (
    <Page title="Compose">
      <Composer key={to} to={to} />
    </Page>
  );
}

function Composer({ to }: { to: string }) {
  const [draft, setDraft] = useState(() => newDraft(to));
  const [sent, setSent] = useState<SendView[]>([]);
  const change = (changes: Partial<Draft>) => setDraft((before) => ({ ...before, ...changes }));
  const preview = usePreview(draft);
  const onSent = (result: SendView, { text }: Draft) => {
    setSent((before) => [result, ...before]);
    setDraft((now) => ({
      ...now,
      subject: '',
      text: unsent(now.text, text),
      files: [],
      sendAt: '',
    }));
  };
  return (
    <div className="with-aside composer">
      <Panel>
        <Form
          draft={draft}
          change={change}
          onSent={onSent}
          preview={draft.to ? preview.data : undefined}
        />
      </Panel>
      <div className="stack">
        {sent.length > 0 && <Sent sent={sent} />}
        <Panel title="How it will go">
          <Preview to={draft.to} query={preview} />
        </Panel>
      </div>
    </div>
  );
}

interface FormProps extends DraftProps {
  preview?: PreviewView;
  onSent: (result: SendView, sent: Draft) => void;
}

function Form({ draft, change, preview, onSent }: FormProps) {
  const { to, subject, text, files, sendAt } = draft;
  const { total = 1, messages = [] } = preview ?? {};
  const isSensitive = messages.some((each) => 'sensitive' in each && each.sensitive);
  const { send, error, wasAsked, confirm, setConfirm } = useSending(draft, onSent);
  return (
    <form
      className="stack"
      onKeyDown={onSendKeys}
      onSubmit={(event) => {
        event.preventDefault();
        if (to && !send.isPending) send.mutate(draft);
      }}
    >
      <Recipient draft={draft} change={change} />
      <Field label="Subject">
        <input
          placeholder="Optional"
          maxLength={998}
          value={subject}
          onChange={({ target }) => change({ subject: target.value })}
        />
      </Field>
      <Field label="Message">
        <textarea
          rows={7}
          placeholder="Ctrl+Enter sends it"
          dir="auto"
          maxLength={65_536}
          required={files.length === 0}
          value={text}
          onChange={({ target }) => change({ text: target.value })}
        />
      </Field>
      <Files files={files} onChange={(next) => change({ files: next })} />
      <Timing draft={draft} change={change} />
      {(isSensitive || wasAsked) && (
        <Notice tone="warn">
          <Check required checked={confirm} onChange={() => setConfirm(!confirm)}>
            A recipient is marked sensitive. I have checked this message.
          </Check>
        </Notice>
      )}
      {error && <Notice tone="bad">{error.message}</Notice>}
      <footer className="row end">
        <small>{preview && briefOf(preview)}</small>
        <Button
          type="submit"
          kind="primary"
          icon={sendAt ? CalendarClock : Send}
          disabled={!to}
          busy={send.isPending}
        >
          {sendAt ? 'Schedule' : 'Send'}
          {total > 1 && ` ${count(total, 'message')}`}
        </Button>
      </footer>
    </form>
  );
}
