import type { KeyboardEvent } from 'react';

/** Ctrl+Enter or ⌘+Enter sends. Enter in a field of one line does not, since a message cannot be taken back. */
export function onSendKeys(event: KeyboardEvent<HTMLFormElement>): void {
  if (event.key !== 'Enter') return;
  const isSending = event.ctrlKey || event.metaKey;
  if (isSending || event.target instanceof HTMLInputElement) event.preventDefault();
  if (isSending) event.currentTarget.requestSubmit();
}
