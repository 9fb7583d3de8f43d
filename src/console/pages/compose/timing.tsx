import { Field } from '../../ui/field.tsx';
import { duration } from '../../ui/format.tsx';
import { ALL_DEVICES, type DraftProps } from './draft.ts';

const FALLBACK_SECONDS = [30, 120, 600, 3600];

export function Timing({ draft, change }: DraftProps) {
  const isForAll = draft.device === ALL_DEVICES;
  return (
    <div className="columns">
      <Field label="Send at" hint="In your own time zone. Leave it empty to send now.">
        <input
          type="datetime-local"
          value={draft.sendAt}
          onChange={({ target }) => change({ sendAt: target.value })}
        />
      </Field>
      <Field label="Fallback" hint="With no receipt by then, it goes to the next device.">
        <select
          disabled={isForAll}
          value={isForAll ? '' : draft.fallbackAfter}
          onChange={({ target }) => change({ fallbackAfter: target.value })}
        >
          <option value="">Never</option>
          {FALLBACK_SECONDS.map((seconds) => (
            <option key={seconds} value={seconds}>
              After {duration(seconds * 1000)}
            </option>
          ))}
        </select>
      </Field>
    </div>
  );
}
