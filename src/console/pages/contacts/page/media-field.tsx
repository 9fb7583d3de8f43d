import { toUpload } from '../../../api/http.ts';
import { Check, textOf } from '../../../ui/field.tsx';
import { bytes } from '../../../ui/format.tsx';
import type { Media } from '../contact.ts';

const LARGEST = 4 * 1024 * 1024;

function linkOf(media: Media): string | undefined {
  return media?.size === undefined ? media?.url : undefined;
}

export function MediaField(props: { name: string; label: string; media: Media; accept?: string }) {
  const { name, label, media, accept } = props;
  return (
    <fieldset className="group">
      <legend>{label}</legend>
      <input type="file" name={`${name}-file`} accept={accept} aria-label={`${label} as a file`} />
      <input
        name={`${name}-link`}
        defaultValue={linkOf(media)}
        placeholder="Or a link: https://…"
        aria-label={`${label} as a link`}
      />
      {media?.size !== undefined && (
        <Check name={`${name}-remove`}>Remove the present {label.toLowerCase()}</Check>
      )}
    </fieldset>
  );
}

/** What a `MediaField` asks for. Undefined leaves it as it is, and null removes it. */
export async function mediaOf(form: FormData, name: string, present: Media) {
  const file = form.get(`${name}-file`);
  if (file instanceof File && file.name) {
    if (file.size > LARGEST) throw new Error(`${file.name} is larger than ${bytes(LARGEST)}`);
    const { contentType, data } = await toUpload(file);
    return { contentType, data };
  }
  const url = textOf(form, `${name}-link`);
  if (url !== linkOf(present)) return url ? { url } : null;
  return form.has(`${name}-remove`) ? null : undefined;
}
