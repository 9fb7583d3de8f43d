import { Trash2 } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import { call } from '../api/http.ts';
import type { Button } from './button.tsx';
import { FormDialog, Opener } from './dialog.tsx';

type Question<Result> = Omit<ComponentProps<typeof FormDialog<Result>>, 'onClose' | 'danger'>;

/** A button that asks before it destroys something. */
export function Confirm<Result>(
  props: Question<Result> & { button: ComponentProps<typeof Button> },
) {
  const { button, children, ...question } = props;
  return (
    <Opener
      {...button}
      dialog={(close) => (
        <FormDialog {...question} danger onClose={close}>
          <p className="prose">{children}</p>
        </FormDialog>
      )}
    />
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

/** The bin beside a row, which deletes what `route` names. */
export function Remove({ verb, what, route, done, children }: RemoveProps) {
  return (
    <Confirm
      button={{ kind: 'quiet', icon: Trash2, label: `${verb} ${what}` }}
      title={`${verb} ${what}?`}
      submit={() => call('DELETE', route)}
      verb={verb}
      done={done}
    >
      {children}
    </Confirm>
  );
}
