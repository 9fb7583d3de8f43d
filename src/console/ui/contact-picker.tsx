import { X } from 'lucide-react';
import { type KeyboardEvent, useId, useState } from 'react';
import type { ContactView } from '../../core/contact-view.ts';
import { type Page, withQuery } from '../api/http.ts';
import { useApi } from '../api/queries.ts';
import { useScopes } from '../api/session.ts';
import { useSettled } from '../shell/location.ts';
import { Button } from './button.tsx';
import { address } from './format.tsx';
import './contact-picker.css';

export interface Choice {
  key: string;
  name: string;
  detail: string;
  /** It is the typed text itself: it comes first, and leaving the field takes it. */
  isTyped?: boolean;
  pick: () => void;
}

interface PickerProps {
  label: string;
  placeholder?: string;
  /** The name of what has been picked. */
  value?: string;
  onPick: (contact: ContactView) => void;
  onClear?: () => void;
  /** What else the text may mean. */
  others?: (text: string, found: ContactView[]) => Choice[];
}

/** A combobox over the address book, after the pattern of the ARIA Authoring Practices. */
export function ContactPicker(props: PickerProps) {
  const { label, placeholder = 'Type a name', value = '', onClear } = props;
  const id = useId();
  // Undefined while the list is closed.
  const [text, setText] = useState<string>();
  const [position, setPosition] = useState(0);
  const found = useChoices(text, props);
  const { choices, isStale } = found;
  const at = Math.min(position, choices.length - 1);
  const active = choices[at];

  const open = (typed: string) => {
    setText(typed);
    setPosition(0);
  };
  const take = (choice?: Choice) => {
    choice?.pick();
    setText(undefined);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && text === undefined) open(value);
    else if (text === undefined) return;
    else if (step) setPosition((at + step + choices.length) % Math.max(choices.length, 1));
    else if (event.key === 'Escape') take();
    else if (event.key !== 'Enter') return;
    // What an earlier text has found may be someone else.
    else if (active && (!isStale || active.isTyped)) take(active);
    event.preventDefault();
  };

  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="picker">
        <input
          id={id}
          role="combobox"
          autoComplete="off"
          spellCheck={false}
          maxLength={256}
          placeholder={placeholder}
          aria-autocomplete="list"
          aria-expanded={active !== undefined}
          aria-controls={`${id}-list`}
          aria-activedescendant={active && `${id}-${at}`}
          value={text ?? value}
          onChange={({ target }) => {
            if (value) onClear?.();
            open(target.value);
          }}
          onClick={() => !value && text === undefined && open('')}
          onKeyDown={onKeyDown}
          onBlur={() => take(choices.find((choice) => choice.isTyped))}
        />
        {value && <Button kind="quiet" icon={X} label={`Clear ${label}`} onClick={onClear} />}
        <Matches id={id} isOpen={text !== undefined} found={found} at={at} onTake={take} />
      </div>
    </div>
  );
}

interface MatchesProps {
  /** Of the field. */
  id: string;
  isOpen: boolean;
  found: ReturnType<typeof useChoices>;
  /** The position of the active choice. */
  at: number;
  onTake: (choice: Choice) => void;
}

/** A press on the list must not take the focus from the field, which would close it. */
function Matches({ id, isOpen, found: { choices, isStale, error }, at, onTake }: MatchesProps) {
  return (
    <div className="picker-list" hidden={!isOpen} onMouseDown={(event) => event.preventDefault()}>
      <ul id={`${id}-list`} role="listbox" aria-label="Matches" aria-busy={isStale}>
        {choices.map((choice, i) => (
          <li
            key={choice.key}
            id={`${id}-${i}`}
            role="option"
            aria-selected={i === at}
            onClick={() => onTake(choice)}
          >
            <strong className="one-line">{choice.name}</strong>
            <small className="one-line">{choice.detail}</small>
          </li>
        ))}
      </ul>
      {!choices[at] && (
        <p className="muted" role="status">
          {error?.message ?? (isStale ? 'Searching…' : 'Nobody matches')}
        </p>
      )}
    </div>
  );
}

function useChoices(text: string | undefined, { onPick, others }: PickerProps) {
  const may = useScopes();
  // `@john/tablet` is sought as `john`.
  const typed = text?.trim().replace(/^@([^/]*).*/, '$1');
  const q = useSettled(typed, 120);
  const isSought = q !== undefined && may('contacts:read');
  const route = withQuery('/v1/contacts', { q, limit: 6, learned: q ? undefined : false });
  const search = useApi<Page<ContactView>>(isSought ? route : undefined, { keep: true });
  const isStale = q !== typed || (isSought && (search.isPending || search.isPlaceholderData));
  if (text === undefined) return { choices: [], isStale: false };

  const found = search.data?.items ?? [];
  const more = others?.(text.trim(), found) ?? [];
  const contacts = found.map((contact): Choice => ({
    key: contact.id,
    name: contactName(contact),
    detail: contact.identities.slice(0, 3).map(address).join(' · '),
    pick: () => onPick(contact),
  }));
  const [first, last] = [more.filter((each) => each.isTyped), more.filter((each) => !each.isTyped)];
  return { choices: [...first, ...contacts, ...last], isStale, error: search.error };
}

/** A learned contact may have no name. */
export function contactName({ name, identities, handle }: ContactView): string {
  return name || address(identities[0] ?? `@${handle}`);
}
