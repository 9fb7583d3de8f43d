import { useQuery } from '@tanstack/react-query';
import { useId, useState } from 'react';
import { useAction } from '../../../api/queries.ts';
import { useSettled } from '../../../shell/location.ts';
import { Button } from '../../../ui/button.tsx';
import { Dialog } from '../../../ui/dialog.tsx';
import { Field } from '../../../ui/field.tsx';
import { count } from '../../../ui/format.tsx';
import { Notice } from '../../../ui/states.tsx';
import type { Closable } from '../contact.ts';
import { importFile, type Progress } from './importing.ts';
import { Report } from './report.tsx';

type Options = Record<'region' | 'category', string>;

/** A dry run first, then the import itself and its report. */
export function ImportDialog({ file, onClose }: Closable & { file: File }) {
  const [options, setOptions] = useState<Options>({ region: '', category: '' });
  const [progress, setProgress] = useState<Progress>();
  const run = useAction(() => importFile(file, options, setProgress), {
    done: `Imported ${file.name}`,
  });
  const tried = useSettled(options, 600);
  const preview = useQuery({
    queryKey: [useId(), tried],
    queryFn: ({ signal }) => importFile(file, { ...tried, dryRun: true }, setProgress, signal),
    enabled: run.isIdle,
    staleTime: Infinity,
    gcTime: 0,
  });
  const { data: report, error, isPending } = run.isIdle ? preview : run;
  const start = () => {
    setProgress(undefined);
    run.mutate();
  };
  return (
    <Dialog title={`Import ${file.name}`} wide onClose={onClose}>
      <div className="stack">
        {run.isIdle && <OptionFields onChange={(one) => setOptions({ ...options, ...one })} />}
        {isPending && <Bar verb={run.isIdle ? 'Reading' : 'Importing'} progress={progress} />}
        {error && <Notice tone="bad">{error.message}</Notice>}
        {report && <Report report={report} />}
        <footer className="row end">
          <Button kind={run.isSuccess ? 'primary' : 'plain'} onClick={onClose}>
            {run.isIdle ? 'Cancel' : run.isPending ? 'Go on in the background' : 'Done'}
          </Button>
          {(run.isIdle || run.isError) && (
            <Button kind="primary" disabled={!preview.data || tried !== options} onClick={start}>
              Import
            </Button>
          )}
        </footer>
      </div>
    </Dialog>
  );
}

function OptionFields({ onChange }: { onChange: (change: Partial<Options>) => void }) {
  return (
    <div className="columns">
      <Field label="Add to a category" hint="Given to every contact of the file.">
        <input onChange={({ target }) => onChange({ category: target.value.trim() })} />
      </Field>
      <Field label="Country" hint="Two letters, such as GB, for numbers with no country code.">
        <input
          maxLength={2}
          onChange={({ target: { value } }) =>
            onChange({ region: value.length === 2 ? value.toUpperCase() : '' })
          }
        />
      </Field>
    </div>
  );
}

function Bar({ verb, progress }: { verb: string; progress?: Progress }) {
  return (
    <Field
      label={verb}
      hint={progress ? `${count(progress.contacts, 'contact')} so far` : 'Sending the file'}
    >
      <progress value={progress?.progress} />
    </Field>
  );
}
