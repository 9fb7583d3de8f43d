import type { Callback, CallState, CallView, HttpCall, News } from '../core/webhook.ts';

/** One piece of news for one endpoint. It is written once, and signed anew at each attempt. */
export interface Call {
  /** Sorts by time, and is the same whenever the same news of a message is queued again. */
  id: string;
  account: string;
  type: News['type'];
  /** The id of the message or the contact. */
  about: string;
  /** Whom it tells of, so that it can be erased with them. */
  parties: string[];
  /** Calls in one lane are made one after another. */
  lane: string;
  to: { subscription: string } | { callback: Callback };
  request: HttpCall;
  writtenAt: number;
  attempts: number;
  replayedAt?: number;
}

export interface LoggedCall extends Call {
  state: CallState;
  reason: string;
  at: number;
  retryAt?: number;
}

export function viewCall(call: LoggedCall): CallView {
  const { id, account, type, about, state, attempts, reason, to, at, retryAt } = call;
  return {
    id,
    account,
    type,
    about,
    state,
    attempts,
    reason,
    subscription: 'subscription' in to ? to.subscription : undefined,
    at: new Date(at).toISOString(),
    retryAt: retryAt === undefined ? undefined : new Date(retryAt).toISOString(),
  };
}
