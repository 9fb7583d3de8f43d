import { Paperclip, X } from 'lucide-react';
import { type DragEvent, type ReactNode, useRef, useState } from 'react';
import { Button } from '../../ui/button.tsx';
import { bytes } from '../../ui/format.tsx';
import { toast } from '../../ui/toasts.tsx';

/** The API's limits, told before anything is uploaded. */
const MOST_FILES = 100;
const MOST_BYTES = 25 * 1024 ** 2;

interface FilesProps {
  files: File[];
  onChange: (files: File[]) => void;
}

function add({ files, onChange }: FilesProps, more: FileList | null): void {
  const all = [...files, ...(more ?? [])];
  if (all.length <= MOST_FILES && all.reduce((sum, { size }) => sum + size, 0) <= MOST_BYTES)
    onChange(all);
  else toast(`A message takes at most ${MOST_FILES} files, of ${bytes(MOST_BYTES)} in all`, 'bad');
}

/** Files that are dropped or pasted anywhere in it are attached. */
export function DropZone({ children, ...props }: FilesProps & { children: ReactNode }) {
  const [isOver, setOver] = useState(false);
  const claim = (event: DragEvent) => {
    const hasFiles = event.dataTransfer.types.includes('Files');
    if (hasFiles) event.preventDefault();
    return hasFiles;
  };
  return (
    <div
      className={isOver ? 'attach-zone over' : 'attach-zone'}
      onDragOver={(event) => setOver(claim(event))}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        setOver(false);
        if (claim(event)) add(props, event.dataTransfer.files);
      }}
      onPaste={({ clipboardData }) => {
        // A word processor offers a picture of the text that it copies.
        if (!clipboardData.types.includes('text/plain')) add(props, clipboardData.files);
      }}
    >
      {children}
    </div>
  );
}

export function Files(props: FilesProps) {
  const { files, onChange } = props;
  const input = useRef<HTMLInputElement>(null);
  return (
    <div className="row">
      <Button icon={Paperclip} onClick={() => input.current?.click()}>
        Attach
      </Button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          add(props, target.files);
          // So that a file which was taken away can be chosen again.
          target.value = '';
        }}
      />
      {files.length === 0 && <small>or drop files here</small>}
      {files.map((file, i) => (
        <span key={i} className="attached">
          <bdi className="one-line">{file.name}</bdi>
          <small>{bytes(file.size)}</small>
          <Button
            kind="quiet"
            icon={X}
            label={`Remove ${file.name}`}
            onClick={() => onChange(files.toSpliced(i, 1))}
          />
        </span>
      ))}
    </div>
  );
}
