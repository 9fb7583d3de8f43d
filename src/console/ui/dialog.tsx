import { X } from 'lucide-react';
import { type ComponentProps, type ReactNode, useEffect, useId, useRef, useState } from 'react';
import { useAction } from '../api/queries.ts';
import { Button } from './button.tsx';
import { Notice } from './states.tsx';

interface DialogProps {
  title: string;
  onClose: () => void;
  wide?: boolean;
  /** Closing it would not stop its work, so it stays open. */
  isBusy?: boolean;
  children: ReactNode;
}

/** It is open for as long as it is on the page. */
export function Dialog({ title, onClose, wide, isBusy, children }: DialogProps) {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>('input, select, textarea')?.focus();
    return () => {
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  return (
    <dialog
      ref={dialog}
      className={wide ? 'dialog wide' : 'dialog'}
      aria-labelledby={id}
      // A browser lets Escape be refused only once, so it is opened again.
      onClose={({ currentTarget }) => (isBusy ? currentTarget.showModal() : onClose())}
    >
      <header className="panel-head">
        <h2 id={id}>{title}</h2>
        <Button kind="quiet" icon={X} label="Close" disabled={isBusy} onClick={onClose} />
      </header>
      <div className="panel-body">{children}</div>
    </dialog>
  );
}

interface FormDialogProps<Result> extends DialogProps {
  /** The text of the button that submits it. */
  verb: string;
  danger?: boolean;
  submit: (form: FormData) => Promise<Result>;
  done?: string | ((result: Result) => string);
  then?: (result: Result) => void;
}

/** It closes when its action has worked, and otherwise says why not. */
export function FormDialog<Result>(props: FormDialogProps<Result>) {
  const { verb, danger, submit, done, then, children, ...dialog } = props;
  const action = useAction(submit, {
    done,
    showsError: true,
    then(result) {
      dialog.onClose();
      then?.(result);
    },
  });
  return (
    <Dialog {...dialog} isBusy={action.isPending}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          if (!action.isPending) action.mutate(new FormData(event.currentTarget));
        }}
      >
        {children}
        {action.error && <Notice tone="bad">{action.error.message}</Notice>}
        <footer className="row end">
          <Button disabled={action.isPending} onClick={dialog.onClose}>
            {danger ? 'Back' : 'Cancel'}
          </Button>
          <Button type="submit" kind={danger ? 'danger' : 'primary'} busy={action.isPending}>
            {verb}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

type OpenerProps = ComponentProps<typeof Button> & { dialog: (close: () => void) => ReactNode };

/** A button, and the dialog that it opens. */
export function Opener({ dialog, ...button }: OpenerProps) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)} />
      {isOpen && dialog(() => setOpen(false))}
    </>
  );
}
