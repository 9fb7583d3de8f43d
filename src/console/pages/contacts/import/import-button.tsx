import { Upload } from 'lucide-react';
import { useState } from 'react';
import { FileButton, FileDrop } from '../../../ui/files.tsx';
import { toast } from '../../../ui/toasts.tsx';
import { ImportDialog } from './import-dialog.tsx';

/** Takes a file that is chosen, or dropped anywhere on the page. */
export function ImportButton() {
  const [file, setFile] = useState<File>();
  const take = (files: File[]) => {
    if (files.length > 1) toast('Drop one file at a time', 'bad');
    else setFile(files[0]);
  };
  return (
    <>
      <FileButton icon={Upload} onFiles={take}>
        Import
      </FileButton>
      <FileDrop title="Drop the file to see what it holds" onFiles={take}>
        vCard, CSV or RDF. Nothing is stored until you say so.
      </FileDrop>
      {file && <ImportDialog file={file} onClose={() => setFile(undefined)} />}
    </>
  );
}
