import { useQuery } from '@tanstack/react-query';
import { Route } from 'lucide-react';
import type { PreviewView, Rehearsal } from '../../../core/message-view.ts';
import { call } from '../../api/http.ts';
import { useSettled } from '../../shell/location.ts';
import { Channel, lookOf } from '../../ui/badge.tsx';
import { address, count } from '../../ui/format.tsx';
import { Facts } from '../../ui/page.tsx';
import { Empty, Loaded, Notice } from '../../ui/states.tsx';
import { REACHES } from '../messages/message-page.tsx';
import { type Draft, requestOf } from './draft.ts';

const ENCODINGS: Partial<Record<string, string>> = { gsm: 'GSM 7-bit', ucs2: 'UCS-2' };

/** A dry run once the typing pauses. Files are described, and not uploaded. */
export function usePreview(draft: Draft) {
  const attachments = draft.files.map(({ type, name, size }) => ({
    contentType: type || 'application/octet-stream',
    filename: name,
    size,
  }));
  // The way is worth showing before the first word.
  const text = draft.text || (attachments.length > 0 ? '' : ' ');
  const request = requestOf(draft);
  const body = draft.to && JSON.stringify({ ...request, text, attachments });
  const settled = useSettled(body, 250);
  return useQuery<PreviewView>({
    queryKey: ['preview', request.to, settled],
    queryFn: ({ signal }) =>
      call<PreviewView>('POST', '/v1/messages/preview', new Blob([settled]), {
        signal,
        headers: { 'content-type': 'application/json' },
      }),
    enabled: settled !== '' && settled === body,
    // The last answer stands in while the text is typed, but not for another recipient.
    placeholderData: (last, query) => (query?.queryKey[1] === request.to ? last : undefined),
    gcTime: 0,
  });
}

/** For beside the button, since on a phone the whole preview lies below it. */
export function briefOf({ total, messages: [first] }: PreviewView): string {
  if (!first || total > 1) return '';
  if ('error' in first) return 'It would be refused';
  const { delivery, segments } = first;
  const channel = delivery && lookOf(delivery.channel)?.name;
  return [channel, segments && count(segments, 'segment')].filter(Boolean).join(' · ');
}

export function Preview({ to, query }: { to: string; query: ReturnType<typeof usePreview> }) {
  if (!to) {
    return (
      <Empty icon={Route} title="Choose a recipient">
        You will see the device, channel and link before anything is sent.
      </Empty>
    );
  }
  return (
    <Loaded query={query}>
      {({ total, messages }) => (
        <div className="stack ways">
          {total > 1 && <strong>{count(total, 'message')}</strong>}
          {messages.map((each, i) =>
            'error' in each ? (
              <Notice key={i} tone="bad">
                {total > 1 && `${address(each.to)}: `}
                {each.error.detail}
              </Notice>
            ) : (
              <Way key={i} rehearsal={each} isOneOfMany={total > 1} />
            ),
          )}
          {total > messages.length && <small>and {count(total - messages.length)} more</small>}
        </div>
      )}
    </Loaded>
  );
}

function Way({ rehearsal, isOneOfMany }: { rehearsal: Rehearsal; isOneOfMany: boolean }) {
  const { to, delivery, encoding, segments, reason, conversions } = rehearsal;
  const facts = {
    Recipient: isOneOfMany && address(to),
    Device: delivery?.nickname,
    Address: delivery && address(delivery.to),
    Channel: delivery ? <Channel channel={delivery.channel} /> : 'It stays in the inbox',
    Encoding: encoding && (ENCODINGS[encoding] ?? encoding),
    Segments: segments,
    Link: delivery?.link,
    Reaches: !isOneOfMany && delivery && REACHES[delivery.reach],
    Why: !isOneOfMany && reason,
  };
  return (
    <>
      <Facts facts={facts} />
      {conversions.map((conversion, i) => (
        <Notice key={i} tone="warn">
          {conversion}
        </Notice>
      ))}
    </>
  );
}
