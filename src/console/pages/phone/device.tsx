import { type ReactNode, useEffect, useId, useRef } from 'react';
import type { Line } from '../../../core/sandbox-view.ts';
import { href } from '../../shell/location.ts';
import { Channel } from '../../ui/badge.tsx';
import { Bubble } from '../../ui/bubble.tsx';
import { PICTURE } from '../../ui/files.tsx';
import { address, ForeignLink, Time } from '../../ui/format.tsx';
import './device.css';

interface DeviceProps {
  name: string;
  identity: string;
  kind: string;
  thread: Line[];
  empty: string;
  hasTraces?: boolean;
  /** The box to write in. */
  children: ReactNode;
}

/** A phone or a mailbox, with what it has received and sent. */
export function Device(props: DeviceProps) {
  const { name, identity, kind, thread, empty, hasTraces = true, children } = props;
  const id = useId();
  const screen = useRef<HTMLDivElement>(null);
  const latest = thread.at(-1)?.id;
  const names = new Map(
    thread.filter(({ sent }) => !sent).map(({ party, partyName }) => [party, partyName]),
  );
  useEffect(() => {
    screen.current?.scrollTo(0, screen.current.scrollHeight);
  }, [latest]);
  return (
    <section className="gadget" data-kind={kind} aria-labelledby={id}>
      <header>
        <h2 id={id} className="one-line">
          {name}
        </h2>
        <Channel channel={kind} />
        <small className="one-line">{address(identity)}</small>
      </header>
      <div
        ref={screen}
        className="gadget-screen"
        role="log"
        aria-label={`Messages of ${name}`}
        tabIndex={0}
      >
        {thread.length === 0 && <p className="muted">{empty}</p>}
        {thread.map((line) => (
          <LineBubble
            key={line.id}
            line={{ ...line, partyName: line.partyName ?? names.get(line.party) }}
            hasTrace={hasTraces}
          />
        ))}
      </div>
      {children}
    </section>
  );
}

function LineBubble({ line, hasTrace }: { line: Line; hasTrace: boolean }) {
  const { sent, party, partyName, subject, text, files, message } = line;
  const heading = (
    <span title={address(party)}>
      {sent ? 'To' : 'From'} <bdi>{partyName ?? address(party)}</bdi>
    </span>
  );
  const footer = (
    <>
      {line.channel === 'mms' && <Channel channel="mms" />}
      <Time at={line.at} />
      {hasTrace && message && <a href={href(['messages', message])}>Trace</a>}
    </>
  );
  return (
    <Bubble isOutgoing={sent} heading={heading} footer={footer}>
      {subject && <strong className="prose">{subject}</strong>}
      {files.map(({ url, filename, contentType }, index) => (
        <a key={index} href={url} target="_blank" rel="noreferrer">
          {PICTURE.test(contentType) ? <img src={url} alt={filename} /> : filename}
        </a>
      ))}
      <p className="prose">
        {text
          .trim()
          .split(/(https?:\/\/\S+)/)
          .map((piece, index) => (
            <ForeignLink key={index} url={piece} />
          ))}
      </p>
    </Bubble>
  );
}
