/** Photos, keys, pictures and sounds: a file that the book holds, or a link that is never fetched. */
import { type ReactNode, useState } from 'react';
import { PICTURE } from '../../ui/files.tsx';
import { bytes, ForeignLink } from '../../ui/format.tsx';
import type { Contact, Media } from './contact.ts';

function isHeld(media: Media, type: RegExp): boolean {
  return media?.size !== undefined && type.test(media.contentType ?? '');
}

/** Its children stand in for a picture that is absent or cannot be shown. */
export function Portrait(props: { media: Media; large?: boolean; children: ReactNode }) {
  const { media, large, children } = props;
  const [broken, setBroken] = useState<string>();
  return (
    <span className={large ? 'portrait large' : 'portrait'} aria-hidden>
      {media && isHeld(media, PICTURE) && media.url !== broken ? (
        <img src={media.url} alt="" loading="lazy" onError={() => setBroken(media.url)} />
      ) : (
        children
      )}
    </span>
  );
}

export function Avatar({ contact, large }: { contact: Contact; large?: boolean }) {
  const initials = contact.name.match(/(?<=^|\s)\p{L}/gu) ?? ['#'];
  return (
    <Portrait media={contact.photo} large={large}>
      {initials.slice(0, 2).join('').toUpperCase()}
    </Portrait>
  );
}

export function MediaLink({ media, name }: { media: NonNullable<Media>; name: string }) {
  const { url, size } = media;
  if (size === undefined) return <ForeignLink url={url} />;
  if (isHeld(media, /^audio\//))
    return <audio controls preload="none" src={url} aria-label={name} />;
  return (
    <a href={url} download>
      Download, {bytes(size)}
    </a>
  );
}

/** A link to a picture, unless `Portrait` shows it. */
export function unshownPicture(media: Media): ReactNode {
  return media && !isHeld(media, PICTURE) && <MediaLink media={media} name="Picture" />;
}
