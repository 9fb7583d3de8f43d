import { Copy } from 'lucide-react';
import { useRef, useState } from 'react';
import { Button } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { Field } from '../../ui/field.tsx';
import { Notice } from '../../ui/states.tsx';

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
    <Dialog title={title} onClose={onClose}>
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
