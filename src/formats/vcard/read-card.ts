import type { Draft } from '../../core/draft.ts';
import { limits } from '../../core/limits.ts';
import { plural, quote } from '../../core/text.ts';
import { type Field, parseLine } from './content-line.ts';
import { Devices, isDeviceProperty } from './devices.ts';
import { decodeOctets, type Fallback } from './encoding.ts';
import { PLACERS } from './fields.ts';
import type { Line } from './framing.ts';
import { LABEL_PROPERTY, Labels } from './labels.ts';
import { vcardLimits } from './limits.ts';
import { Damaged } from './media.ts';
import { readOther } from './other-properties.ts';
import { isSpecLine, readSpecLines } from './spec-spelling.ts';

type Outcome =
  { kind: 'contact'; draft: Draft; warnings?: string[] } | { kind: 'rejected'; cause: string };

const STRUCTURED = /^(N|ADR|ORG|CATEGORIES|X-CONTACT-PROPERTIES|X-DEVICE(-CAPABILITIES|-UAPROF)?)$/;

const HOLDS_FILE = /[;=](BASE64|B)[;:]|[:=]data:/i;

function sortLines(lines: Line[], fallback: Fallback, warnings: string[]) {
  const isOld = lines.some(({ start }) => /^VERSION: ?2/i.test(start));
  const fields: Field[] = [];
  const specLines: string[] = [];
  for (const line of lines) {
    if (line.text.length > vcardLimits.text && !HOLDS_FILE.test(line.start)) {
      warnings.push(`Line ${line.number} has more than ${vcardLimits.text} bytes and was left out`);
      continue;
    }
    if (isSpecLine(line.start)) {
      specLines.push(decodeOctets(line.text, fallback));
      continue;
    }
    const field = parseLine(line, fallback, isOld);
    if (field) fields.push(field);
    else {
      const text = Buffer.from(line.start, 'latin1').toString();
      warnings.push(`Line ${line.number} is no property and was left out: ${quote(text)}`);
    }
  }
  return { fields, specLines };
}

/** Exporters write `NOTE:` and `N:;;;;` for what they do not have. */
function isEmpty({ name, value, parameters }: Field): boolean {
  if (!PLACERS.has(name) || parameters.LABEL) return false;
  return !/[^\s;]/.test(value);
}

function placeFields(fields: Field[], warnings: string[]): Draft {
  const draft: Draft = { points: [], devices: [] };
  const labels = new Labels(fields);
  const devices = new Devices();
  const attempt = (field: Field, step: () => boolean) => {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof Damaged)) throw error;
      warnings.push(`${field.name} in line ${field.line} was left out. ${error.message}`);
      return true;
    }
  };
  const place = (field: Field) => {
    if (field.value.length > vcardLimits.structured && STRUCTURED.test(field.name))
      throw new Damaged(`It has more than ${vcardLimits.structured} characters`);
    if (isDeviceProperty(field.name)) return devices.add(field);
    return isEmpty(field) || (PLACERS.get(field.name)?.(field, draft, labels) ?? false);
  };

  const rest = fields.filter((field) => !attempt(field, () => place(field)));
  for (const field of rest) {
    if (field.name === LABEL_PROPERTY && labels.used.has(field)) continue;
    attempt(field, () => {
      const property = readOther(field);
      (draft.otherProperties ??= []).push(property);
      return true;
    });
  }
  draft.devices = devices.all();
  return draft;
}

function isBare({ points, devices, ...rest }: Draft): boolean {
  const said = Object.keys(rest).filter((key) => key !== 'revision' && key !== 'uid');
  return points.length + devices.length + said.length === 0;
}

export function readCard(lines: Line[], fallback: Fallback): Outcome {
  const warnings: string[] = [];
  const { fields, specLines } = sortLines(lines, fallback, warnings);
  const draft = placeFields(fields, warnings);
  if (specLines.length > 0) {
    if (specLines.join('').length > vcardLimits.structured)
      return {
        kind: 'rejected',
        cause: `Its devices take more than ${vcardLimits.structured} characters`,
      };
    draft.devices = draft.devices.concat(readSpecLines(specLines, draft));
  }
  if (draft.categories) draft.categories = [...new Set(draft.categories)];
  if (draft.devices.length > limits.devicesPerContact)
    return {
      kind: 'rejected',
      cause: `The card has more than ${limits.devicesPerContact} devices`,
    };
  if (isBare(draft))
    return { kind: 'rejected', cause: ['The card is empty', ...warnings.slice(0, 1)].join('. ') };

  const unsaid = warnings.splice(vcardLimits.warnings).length;
  if (unsaid > 0) warnings.push(`And ${plural(unsaid, 'more fault')}`);
  return warnings.length > 0 ? { kind: 'contact', draft, warnings } : { kind: 'contact', draft };
}
