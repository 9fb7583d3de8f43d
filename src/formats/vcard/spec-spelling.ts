/** Devices as paragraph 134 of the device-addressing specification spells them. It is not valid vCard. */
import { ANY_REALM, NO_CAPABILITIES } from '../../core/capabilities.ts';
import type { Draft, DraftDevice } from '../../core/draft.ts';
import { readInstance } from '../../core/instance.ts';
import { escapeText, unescapeText } from './escapes.ts';

const NAMES = 'INSTANCE ?ID|DEVICE ?ID ?NICKNAME|DEVICE ?CAPABILITIES|CONTACT ?PROPERTIES';
const KEYS = 'IMEI|MAC|PIN|ESN|MEID|UUID|URI|NAME|CATEGORY|OPERATOR';
const SPEC_LINE = new RegExp(`^(${NAMES}) ?[;:]`, 'i');
const ANY_NAME = new RegExp(`(${NAMES}) ?[;:]`, 'i');
const KEYED = new RegExp(`^(?:TYPE=)?(${KEYS}) ?[:=](.*)$`, 'is');

interface Item {
  key?: string;
  value: string;
}

export function isSpecLine(text: string): boolean {
  return SPEC_LINE.test(text);
}

/** A printed card breaks these lines without indenting them. */
export function continuesSpecLine(start: string, text: string): boolean {
  return isSpecLine(start) && KEYED.test(text);
}

function itemsOf(text: string): Item[] {
  return text
    .split(/(?<!\\);/)
    .map((part) => {
      const [, key, value = part] = KEYED.exec(part.trim()) ?? [];
      return { key: key?.toUpperCase(), value: unescapeText(value).trim() };
    })
    .filter(({ value }) => value !== '');
}

const isLink = ({ key, value }: Item) => key === 'URI' || (!key && /^https?:/i.test(value));

function keep(draft: Draft, name: string, text: string): void {
  (draft.otherProperties ??= []).push({ name, value: escapeText(text) });
}

function readInstances(items: Item[], device: DraftDevice, draft: Draft): void {
  const ids = items.map(({ key, value }) => (key ? `${key}:${value}` : value));
  const chosen = Math.max(
    0,
    ids.findIndex((id) => readInstance(id)),
  );
  const { key = 'id', value = '' } = items[chosen] ?? {};
  const name = Buffer.from(value)
    .toString('latin1')
    .replace(/[^!-~]/g, encodeURIComponent);
  const instance = readInstance(ids[chosen] ?? '') ?? readInstance(`urn:x-${key}:${name}`);
  if (instance) device.instance = instance;
  for (const [index, id] of ids.entries()) {
    if (!instance) keep(draft, 'X-OTHER-INSTANCE-ID', id);
    else if (index !== chosen) keep(draft, 'X-OTHER-INSTANCE-ID', `${instance} ${id}`);
  }
}

function readNickname(items: Item[], device: DraftDevice, draft: Draft): void {
  for (const item of items) {
    const { value } = item;
    const isSound = /\.(mp3|wav|ogg|oga|opus|m4a|aac|amr|midi?|flac|aiff?)([?#]|$)/i.test(value);
    const isPage = /\.(x?html?|php|aspx?|jsp)([?#]|$)/i.test(value);
    const key = !isLink(item) ? 'nickname' : isSound ? 'sound' : isPage ? 'link' : 'picture';
    if (device[key]) keep(draft, 'X-OTHER-DEVICE-NICKNAME', value);
    else if (key === 'nickname' || key === 'link') device[key] = value;
    else device[key] = { url: value };
  }
}

function readCapabilities(items: Item[], device: DraftDevice): void {
  const known = device.capabilities?.[ANY_REALM] ?? structuredClone(NO_CAPABILITIES);
  for (const item of items) {
    if (isLink(item)) (known.profiles ??= []).push(item.value);
    else
      for (const word of item.value.toLowerCase().match(/[^\s,]+/g) ?? []) known.media.push(word);
  }
  device.capabilities = { [ANY_REALM]: known };
}

function readProperties(items: Item[], device: DraftDevice, draft: Draft): void {
  for (const { key, value } of items) {
    if (key === 'OPERATOR') {
      if (!device.operator) device.operator = value;
      else keep(draft, 'X-OPERATOR', value);
      continue;
    }
    for (const category of value.split(',').map((word) => word.trim())) {
      const word = category.toLowerCase();
      if (word === 'sensitive') draft.sensitive = true;
      else if (word) (draft.categories ??= []).push(category);
      if ((word === 'home' || word === 'office') && !device.properties?.includes(word))
        (device.properties ??= []).push(word);
    }
  }
}

/** Each INSTANCE ID begins a device, and what follows is about that one. */
export function readSpecLines(lines: string[], draft: Draft): DraftDevice[] {
  const devices: DraftDevice[] = [];
  let hasId = false;
  const [, ...parts] = lines.join(';').split(ANY_NAME);
  for (let at = 0; at < parts.length; at += 2) {
    const name = parts[at]?.toUpperCase() ?? '';
    const items = itemsOf(parts[at + 1] ?? '');
    if (items.length === 0) continue;
    const isId = name.startsWith('INSTANCE');
    if (devices.length === 0 || (isId && hasId)) devices.push({});
    hasId ||= isId;
    const device = devices.at(-1) ?? {};
    if (isId) readInstances(items, device, draft);
    else if (name.endsWith('NICKNAME')) readNickname(items, device, draft);
    else if (name.endsWith('CAPABILITIES')) readCapabilities(items, device);
    else readProperties(items, device, draft);
  }
  return devices.filter((device) => Object.keys(device).length > 0);
}
