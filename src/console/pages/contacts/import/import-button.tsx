import { FileUp, Upload } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import { Button } from '../../../ui/button.tsx';
import { Empty } from '../../../ui/states.tsx';
import { toast } from '../../../ui/toasts.tsx';
import { ImportDialog } from './import-dialog.tsx';

/** Takes a file that is chosen, or dropped anywhere on the page. */
export function ImportButton() {
  const [file, setFile] = useState<File>();
  const chooser = useRef<HTMLInputElement>(null);
  const isOver = useDrop(setFile);
  return (
    <>
      <Button icon={Upload} onClick={() => chooser.current?.click()}>
        Import
      </Button>
      <input
        ref={chooser}
        type="file"
        hidden
        onChange={({ target }) => {
          setFile(target.files?.[0]);
          // So that the same file can be chosen again.
          target.value = '';
        }}
      />
      {isOver && (
        <div className="drop-target">
          <Empty icon={FileUp} title="Drop the file to see what it holds">
            vCard, CSV or RDF. Nothing is stored until you say so.
          </Empty>
        </div>
      )}
      {file && <ImportDialog file={file} onClose={() => setFile(undefined)} />}
    </>
  );
}

/** Says whether a file is being dragged over the page. */
function useDrop(onFile: (file?: File) => void): boolean {
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      // Otherwise the browser leaves the console to show the file.
      event.preventDefault();
      if (document.querySelector('dialog[open]')) return;
      setOver(event.type === 'dragover' || event.relatedTarget !== null);
      if (event.type !== 'drop') return;
      const { files } = event.dataTransfer;
      if (files.length > 1) toast('Drop one file at a time', 'bad');
      else onFile(files[0]);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, onDrag, { signal: listening.signal });
    return () => listening.abort();
  }, [onFile]);
  return isOver;
}
