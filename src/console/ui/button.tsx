import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps } from 'react';

interface Look {
  kind?: 'primary' | 'plain' | 'quiet' | 'danger';
  icon?: LucideIcon;
  /** Names a button that shows only its icon, or whose text alone would be unclear. */
  label?: string;
}

type ButtonProps = ComponentProps<'button'> & Look & { busy?: boolean };

export function Button(props: ButtonProps) {
  const { kind = 'plain', icon, label, busy, children, onClick, ...rest } = props;
  const Icon = busy ? LoaderCircle : icon;
  return (
    <button
      type="button"
      className={`button ${kind}${children ? '' : ' square'}`}
      aria-label={label}
      title={children ? undefined : label}
      aria-busy={busy}
      // Disabling it would take the keyboard's focus away.
      onClick={busy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}

export function ButtonLink(props: ComponentProps<'a'> & Look) {
  const { kind = 'plain', icon: Icon, label, children, ...rest } = props;
  return (
    <a className={`button ${kind}${children ? '' : ' square'}`} aria-label={label} {...rest}>
      {Icon && <Icon />}
      {children}
    </a>
  );
}
