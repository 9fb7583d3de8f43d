import { Paperclip, X } from 'lucide-react';
import { useEffect } from 'react';
import { Button } from '../../ui/button.tsx';
import { FileButton, FileDrop } from '../../ui/files.tsx';
import { bytes } from '../../ui/format.tsx';
import { toast } from '../../ui/toasts.tsx';

/** The API's limits, told before anything is uploaded. */
const MOST_FILES = 100;
const MOST_BYTES = 25 * 1024 ** 2;

interface FilesProps {
  files: File[];
  onChange: (files: File[]) => void;
}

/** A message's attachments. Files may be chosen, or dropped or pasted anywhere on the page. */
export function Files({ files, onChange }: FilesProps) {
  const add = (more: File[]) => {
    const all = [...files, ...more];
    if (all.length <= MOST_FILES && all.reduce((sum, { size }) => sum + size, 0) <= MOST_BYTES)
      onChange(all);
    else
      toast(`A message takes at most ${MOST_FILES} files, of ${bytes(MOST_BYTES)} in all`, 'bad');
  };
  useEffect(() => {
    const onPaste = ({ clipboardData: pasted }: ClipboardEvent) => {
      // A word processor offers a picture of the text that it copies.
      if (pasted && !pasted.types.includes('text/plain')) add([...pasted.files]);
    };
    document.addEventListener('paste', onPaste);
    return () => document.removeEventListener('paste', onPaste);
  });
  return (
    <div className="row">
      <FileButton icon={Paperclip} multiple onFiles={add}>
        Attach
      </FileButton>
      <FileDrop title="Drop files to attach them" onFiles={add} />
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
