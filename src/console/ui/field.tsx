import { Search } from 'lucide-react';
import { cloneElement, type ComponentProps, type ReactElement, type ReactNode, useId } from 'react';

interface FieldProps {
  label: string;
  hint?: ReactNode;
  /** One input, select or textarea. */
  children: ReactElement<{ id?: string; 'aria-describedby'?: string }>;
}

export function Field({ label, hint, children }: FieldProps) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {cloneElement(children, { id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Check({ children, ...input }: ComponentProps<'input'>) {
  return (
    <label className="check">
      <input type="checkbox" {...input} />
      <span>{children}</span>
    </label>
  );
}

/** The `/` key leads to it from anywhere on its page. */
export function SearchBox({ label, ...input }: ComponentProps<'input'> & { label: string }) {
  return (
    <div className="search">
      <Search />
      <input type="search" aria-label={label} placeholder={label} {...input} />
    </div>
  );
}

/** A text field of a form, trimmed. Undefined if it is empty. */
export function textOf(form: FormData, name: string): string | undefined {
  const value = form.get(name);
  return typeof value === 'string' ? value.trim() || undefined : undefined;
}

/** A field that holds a list, with commas or line ends between its items. */
export function listOf(form: FormData, name: string): string[] {
  const items = textOf(form, name)?.split(/[,\n]/) ?? [];
  return items.map((item) => item.trim()).filter(Boolean);
}
