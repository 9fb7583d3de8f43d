/** What several tabs of the settings share. */
import { Copy, Trash2 } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import type { Scope } from '../../../core/account.ts';
import { call } from '../../api/http.ts';
import { Button } from '../../ui/button.tsx';
import { Confirm } from '../../ui/confirm.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Check, Field } from '../../ui/field.tsx';
import { Notice } from '../../ui/states.tsx';

export const SCOPES: Record<Scope, string> = {
  send: 'Send messages, and see its own',
  subscribe: 'Claim keywords and ports on the gateway’s numbers',
  'any-sender': 'Show any sender on an SMS',
  'contacts:read': 'Read the address book',
  'contacts:write': 'Change the address book',
  metrics: 'See metrics, links and everyone’s usage',
  admin: 'Everything, accounts included',
};

/** Boxes to tick, each a value of the form's field `name`. */
export function Choices(props: {
  legend: string;
  name: string;
  choices: [value: string, meaning: string][];
  chosen: string[];
}) {
  return (
    <fieldset className="settings-choices">
      <legend>{props.legend}</legend>
      {props.choices.map(([value, meaning]) => (
        <Check
          key={value}
          name={props.name}
          value={value}
          defaultChecked={props.chosen.includes(value)}
        >
          {value} <small>{meaning}</small>
        </Check>
      ))}
    </fieldset>
  );
}

interface RemoveProps {
  verb: string;
  what: string;
  route: string;
  done: string;
  /** What follows from it. */
  children: ReactNode;
}

export function Remove({ verb, what, route, done, children }: RemoveProps) {
  return (
    <Confirm
      button={{ kind: 'quiet', icon: Trash2, label: `${verb} ${what}` }}
      title={`${verb} ${what}?`}
      submit={() => call('DELETE', route)}
      {...{ verb, done }}
    >
      {children}
    </Confirm>
  );
}

export function ShownOnce(props: {
  title: string;
  label: string;
  secret: string;
  onClose: () => void;
}) {
  const { title, label, secret, onClose } = props;
  const input = useRef<HTMLInputElement>(null);
  const [outcome, setOutcome] = useState('');
  const copy = async () => {
    input.current?.select();
    try {
      await navigator.clipboard.writeText(secret);
      setOutcome('Copied');
    } catch {
      // Over plain HTTP to another machine, a page has no clipboard.
      setOutcome('Selected: copy it yourself');
    }
  };
  return (
    <Dialog {...{ title, onClose }}>
      <div className="stack">
        <Notice tone="warn">Copy it now. It is shown only this once.</Notice>
        <Field label={label}>
          <input ref={input} className="mono" value={secret} readOnly />
        </Field>
        <footer className="row end">
          <small role="status">{outcome}</small>
          <Button icon={Copy} onClick={() => void copy()}>
            Copy
          </Button>
          <Button kind="primary" onClick={onClose}>
            Done
          </Button>
        </footer>
      </div>
    </Dialog>
  );
}
