/** User agent profiles (OMA UAProf 2.0). */
import { GatewayError } from '../../../src/core/errors.ts';
import type { UaProf } from '../../../src/core/uaprof.ts';
import { descendants, type Element, readXml } from '../../../src/core/xml.ts';

const MOST_TYPES = 150;

export interface Profile extends UaProf {
  screenSize?: string;
  mmsVersions: string[];
  charsets: string[];
}

/** Properties are found by name alone, since makers put them in every namespace and component. */
export function readProfile(bytes: Buffer): Profile {
  const elements = descendants(readXml(bytes));
  const values = (name: string) =>
    valuesOf(elements, name.toLowerCase())
      .slice(0, MOST_TYPES)
      .map((value) => value.slice(0, 100));
  const [vendor, model, screenSize, size, resolution] = [
    'Vendor',
    'Model',
    'ScreenSize',
    'MmsMaxMessageSize',
    'MmsMaxImageResolution',
  ].map((name) => values(name)[0]);
  const accepts = values('MmsCcppAccept').map((type) => type.toLowerCase());
  const mmsVersions = values('MmsVersion');
  const takesMms = size !== undefined || accepts.length > 0 || mmsVersions.length > 0;
  if (vendor === undefined && model === undefined && !takesMms) {
    throw new GatewayError(
      'unreadable',
      'This is no UAProf: it names no vendor, no model and nothing of MMS',
    );
  }
  const [, width, height] = /^([1-9]\d*) ?[x*] ?([1-9]\d*)$/i.exec(resolution ?? '') ?? [];
  const maxImage =
    width === undefined ? undefined : { width: Number(width), height: Number(height) };
  return {
    vendor,
    model,
    takesMms,
    maxMessageSize: bytesIn(size),
    maxImage,
    accepts,
    screenSize,
    mmsVersions,
    charsets: values('MmsCcppAcceptCharSet'),
  };
}

/** RDF writes a property as an element, as a bag of items, or as an attribute. */
function valuesOf(elements: Element[], name: string): string[] {
  const found = elements.find((element) => element.name.toLowerCase() === name);
  const attributes = found
    ? []
    : elements.flatMap((element) =>
        [...element.attributes].filter(([key]) => key.toLowerCase() === name),
      );
  const texts = found
    ? [found, ...descendants(found)].map(({ text }) => text)
    : attributes.map(([, value]) => value);
  return texts.filter((text) => text !== '');
}

/** The unit is bytes, yet some write `300K`, and some 300 and mean that. */
function bytesIn(text = ''): number | undefined {
  const [, digits, unit = ''] = /^([1-9][\d,]*) ?([km]?)/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  const amount = Number(digits.replaceAll(',', ''));
  if (unit.toLowerCase() === 'm') return amount * 1024 * 1024;
  return unit !== '' || amount <= 2048 ? amount * 1024 : amount;
}
