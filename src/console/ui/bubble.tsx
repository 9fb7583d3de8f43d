import type { ReactNode } from 'react';
import './bubble.css';

interface BubbleProps {
  /** It stands on the right. */
  isOutgoing: boolean;
  heading: ReactNode;
  footer: ReactNode;
  children: ReactNode;
}

/** One message of a thread. */
export function Bubble({ isOutgoing, heading, footer, children }: BubbleProps) {
  return (
    <article className={isOutgoing ? 'bubble outgoing' : 'bubble'}>
      <small className="one-line">{heading}</small>
      {children}
      <footer>{footer}</footer>
    </article>
  );
}
