import { Download } from 'lucide-react';
import { useState } from 'react';
import type { MessageView } from '../../../core/message-view.ts';
import { path } from '../../api/http.ts';
import { PICTURE } from '../../ui/files.tsx';
import { bytes } from '../../ui/format.tsx';

/** What a message says and carries. Of an HTML mail this is the text that the gateway read from it. */
export function Content({ message }: { message: MessageView }) {
  const { id, subject, text, attachments } = message;
  return (
    <div className="message-content">
      {subject && <strong className="prose">{subject}</strong>}
      {text && <p className="prose">{text.trimEnd()}</p>}
      {!subject && !text && attachments.length === 0 && <p className="muted">No text</p>}
      {attachments.length > 0 && (
        <ul className="attachments" aria-label="Attachments">
          {attachments.map((file, i) => (
            <Attachment
              key={i}
              file={file}
              url={path`/v1/messages/${id}/attachments/${file.sha256}`}
            />
          ))}
        </ul>
      )}
    </div>
  );
}

function Attachment({ file, url }: { file: MessageView['attachments'][number]; url: string }) {
  const { contentType, filename, size } = file;
  const name = filename ?? contentType;
  const [isBroken, setBroken] = useState(false);
  const source = { src: url, onError: () => setBroken(true) };
  const player = { ...source, controls: true, preload: 'metadata', 'aria-label': name };
  return (
    <li>
      {isBroken ? (
        <small>This browser cannot show it.</small>
      ) : (
        <>
          {PICTURE.test(contentType) && (
            <a href={url} target="_blank" rel="noreferrer">
              <img {...source} alt={name} loading="lazy" />
            </a>
          )}
          {contentType.startsWith('audio/') && <audio {...player} />}
          {contentType.startsWith('video/') && <video {...player} />}
        </>
      )}
      <a className="file" href={url} download={filename ?? ''}>
        <Download />
        <bdi className="one-line">{name}</bdi>
        <small>{bytes(size)}</small>
      </a>
    </li>
  );
}
