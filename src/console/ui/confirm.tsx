import type { ComponentProps } from 'react';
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
