import { Check } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SimulatedDevice } from '../../../core/sandbox-view.ts';
import { href } from '../../shell/location.ts';

export const ALICE = 'mailto:alice@example.com';
export const STRANGER = 'tel:+12025550199';
const WORK_PHONE = 'tel:+12025550123';

interface Step {
  title: string;
  isDone: boolean;
  todo: string;
  result: ReactNode;
}

/** The first steps. Each is ticked off by what the devices have really received. */
export function Guide({ devices }: { devices: SimulatedDevice[] }) {
  const steps = stepsOf(devices);
  const current = steps.find(({ isDone }) => !isDone);
  return (
    <ol className="sandbox-steps" aria-label="First steps">
      {steps.map((step, index) => (
        <li key={step.title} className="panel" aria-current={step === current ? 'step' : undefined}>
          <span className={step.isDone ? 'sandbox-mark good' : 'sandbox-mark plain'}>
            {step.isDone ? <Check role="img" aria-label="Done" /> : index + 1}
          </span>
          <strong>{step.title}</strong>
          <p className="muted">{step.isDone ? step.result : step.todo}</p>
        </li>
      ))}
    </ol>
  );
}

function stepsOf(devices: SimulatedDevice[]): Step[] {
  const first = (identity: string, sent: boolean) =>
    devices.find((each) => each.identity === identity)?.thread.find((line) => line.sent === sent);
  const link = (parts: string[], text: string, view?: string) => (
    <a href={href(parts, { view })}>{text}</a>
  );
  const trace = (id: string | undefined) => id && link(['messages', id], 'See how it went');
  const [question, answer] = [first(WORK_PHONE, false), first(ALICE, false)];
  return [
    {
      title: 'Mail John’s work phone',
      isDone: question !== undefined,
      todo: 'Alice’s mail is ready below. Press its send button.',
      result: <>It reached the phone by its nickname. {trace(question?.message)}</>,
    },
    {
      title: 'Answer from the phone',
      isDone: answer !== undefined,
      todo: 'Type an answer on John’s work phone, and watch Alice’s mailbox.',
      result: <>The answer found its way back as a mail. {trace(answer?.message)}</>,
    },
    {
      title: 'Let a stranger write',
      isDone: first(STRANGER, true) !== undefined,
      todo: 'Send the text on the stranger’s phone. The gateway has never seen it.',
      result: (
        <>The gateway has learned a device. {link(['contacts'], 'Give it a name', 'unnamed')}</>
      ),
    },
  ];
}
