import { Type } from '../../assembly/abi.js';
import type { RawEntry, RawValue } from '../engine/core-checkpoint.js';
import { printableJsonString } from '../text/printable.js';
import { bytesOf, exactNumbers, losslessText, TYPE_NAMES } from './raw-text.js';

export const nameToJson = (name: string): string => printableJsonString(losslessText(bytesOf(name)));

/** Plain JSON where that loses nothing, and otherwise an object that says more. */
export function rawToJson(value: RawValue): string {
  const { type, bytes } = value;
  const typed = (member: string, json: string) => `{"type":"${TYPE_NAMES.get(type)}","${member}":${json}}`;
  if (type & Type.AnyText) {
    const text = printableJsonString(losslessText(bytes));
    return type === Type.String ? text : typed('value', text);
  }
  if (type & Type.AnyBinary) {
    const base64 = `"${bytes.toString('base64')}"`;
    return type === Type.Binary ? `{"base64":${base64}}` : typed('base64', base64);
  }
  if (type === Type.Doubles && bytes.length === 0) return typed('value', '[]');
  const numbers = exactNumbers(value).map((text) => (/\d$/.test(text) ? text : `{"double":"${text}"}`));
  return type & Type.AnyArray ? `[${numbers.join(', ')}]` : numbers.join('');
}

/** In MADARA's layout. */
export function writeJson(entries: readonly RawEntry[]): Buffer {
  const members = entries.map((entry, index) =>
    Buffer.from(
      `  ${nameToJson(entry.name)} : ${rawToJson(entry)}${index + 1 < entries.length ? ',' : ''}\n`,
    ),
  );
  return Buffer.concat([Buffer.from('{\n'), ...members, Buffer.from('}\n')]);
}
