/** The two ways in which a page takes files. */
import { FileUp } from 'lucide-react';
import { type ComponentProps, type ReactNode, useEffect, useRef, useState } from 'react';
import { Button } from './button.tsx';
import { Empty } from './states.tsx';

interface Taking {
  onFiles: (files: File[]) => void;
}

type FileButtonProps = ComponentProps<typeof Button> & Taking & { multiple?: boolean };

export function FileButton({ onFiles, multiple, ...button }: FileButtonProps) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button {...button} onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        multiple={multiple}
        hidden
        onChange={({ target }) => {
          onFiles([...(target.files ?? [])]);
          // So that the same file can be chosen again.
          target.value = '';
        }}
      />
    </>
  );
}

/** Takes files that are dropped anywhere on the page, unless a dialog is open. */
export function FileDrop(props: Taking & { title: string; children?: ReactNode }) {
  const { onFiles, ...hint } = props;
  const [isOver, setOver] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      // Otherwise the browser leaves the console to show the file.
      event.preventDefault();
      if (document.querySelector('dialog[open]')) return;
      setOver(event.type === 'dragover' || event.relatedTarget !== null);
      if (event.type === 'drop') onFiles([...event.dataTransfer.files]);
    };
    for (const type of ['dragover', 'dragleave', 'drop'] as const)
      addEventListener(type, onDrag, { signal: listening.signal });
    return () => listening.abort();
  }, [onFiles]);
  if (!isOver) return null;
  return (
    <div className="drop-target">
      <Empty icon={FileUp} {...hint} />
    </div>
  );
}

/** The types that are shown as pictures. SVG can hold a script, and is a file like any other. */
export const PICTURE = /^image\/(jpeg|png|gif|webp)$/;
