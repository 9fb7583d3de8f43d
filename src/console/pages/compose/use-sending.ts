import { useState } from 'react';
import type { SendView } from '../../../core/message-view.ts';
import { call, Problem, toUpload } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { type Draft, requestOf } from './draft.ts';

export function useSending(draft: Draft, onSent: (result: SendView, sent: Draft) => void) {
  // A confirmation holds for one message to one recipient.
  const [confirmedTo, setConfirmedTo] = useState<string>();
  const confirm = confirmedTo === draft.to;
  const submit = async (sent: Draft) => {
    const request = requestOf(sent);
    // The API would send it at once, which is not what a mistyped date means.
    if (request.sendAt && Date.parse(request.sendAt) < Date.now())
      throw new Error('The time to send at has passed. Choose a later one, or empty it.');
    const attachments = await Promise.all(sent.files.map(toUpload));
    return call<SendView>('POST', '/v1/messages', { ...request, attachments, confirm });
  };
  const send = useAction(submit, {
    showsError: true,
    done: draft.sendAt ? 'Scheduled' : 'On its way',
    then(result, sent) {
      setConfirmedTo(undefined);
      onSent(result, sent);
    },
  });
  const error = send.variables?.to === draft.to ? send.error : null;
  return {
    send,
    error,
    // The preview covers only the first of a large category.
    wasAsked: error instanceof Problem && error.code === 'confirmation_required',
    confirm,
    setConfirm: (isConfirmed: boolean) => setConfirmedTo(isConfirmed ? draft.to : undefined),
  };
}
