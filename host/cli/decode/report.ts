// An explanation as a table for people, or as a line of JSON.

import type { Explanation } from '../../decode/explain.js';
import type { Field, Layer } from '../../decode/layer.js';
import type { Value } from '../../index.js';
import { printableJsonString, printableLine } from '../../text/printable.js';
import { entriesToJson, objectToJson, valueToJson } from '../json.js';

const TABLE_BYTES = 8;
const TABLE_CHARACTERS = 200;
const TABLE_ELEMENTS = 16;
const JSON_BYTES = 64;

/** In UTC, to the nanosecond. Undefined for a time that a damaged capture put beyond the calendar. */
function timeText(nanoseconds: bigint | undefined): string | undefined {
  if (nanoseconds === undefined || nanoseconds < 0n) return undefined;
  const fraction = String(nanoseconds % 1_000_000_000n).padStart(9, '0');
  return new Date(Number(nanoseconds / 1_000_000n)).toJSON()?.replace(/\d{3}Z$/, `${fraction}Z`);
}

const byteCount = (count: number): string => `${count} ${count === 1 ? 'byte' : 'bytes'}`;

function valueText(value: Value, length: number): string {
  if (value === undefined || value instanceof Uint8Array) return byteCount(length);
  if (typeof value === 'string')
    return (
      printableJsonString(value.slice(0, TABLE_CHARACTERS)) + (value.length > TABLE_CHARACTERS ? '...' : '')
    );
  if (typeof value !== 'object')
    return typeof value === 'number' && !Number.isFinite(value) ? `${value}` : valueToJson(value);
  const elements = Array.from<bigint | number, string>(value.subarray(0, TABLE_ELEMENTS), (one) =>
    valueText(one, 8),
  );
  return `[${elements.join(', ')}${value.length > TABLE_ELEMENTS ? ', ...' : ''}]`;
}

function row(offset: number | string, bytes: string, name: string, value: string): string {
  return `${String(offset).padStart(8)}  ${bytes.padEnd(TABLE_BYTES * 2 + 3)}  ${name.padEnd(14)}  ${value}\n`;
}

function fieldRow({ offset, bytes, name, value, meaning }: Field): string {
  const hex = bytes.toString('hex', 0, TABLE_BYTES) + (bytes.length > TABLE_BYTES ? '...' : '');
  return row(offset, hex, name, valueText(value, bytes.length) + (meaning ? ` (${meaning})` : ''));
}

export function toTable({ datagram, layers }: Explanation): string {
  const { number, time, source, destination, bytes } = datagram;
  const heading = [
    `#${number}`,
    timeText(time),
    source && `${source} > ${destination}`,
    byteCount(bytes.length),
  ];
  const sections = layers.flatMap((layer, depth) => [
    depth === 0
      ? row('offset', 'bytes', 'field', 'value')
      : `  ${layer.title}: ${byteCount(layer.bytes.length)}\n`,
    ...layer.fields.map(fieldRow),
    ...layer.problems.map(({ offset, message }) => `  problem at ${offset}: ${printableLine(message)}\n`),
  ]);
  return `${heading.filter(Boolean).join('  ')}\n${sections.join('')}\n`;
}

function fieldJson({ offset, bytes, name, value, meaning }: Field): string {
  return objectToJson([
    ['offset', `${offset}`],
    ['length', `${bytes.length}`],
    ['bytes', `"${bytes.toString('hex', 0, JSON_BYTES)}"`],
    ['name', valueToJson(name)],
    ['value', valueToJson(value)],
    ['meaning', valueToJson(meaning)],
  ]);
}

function layerJson({ title, bytes, fields }: Layer): string {
  return objectToJson([
    ['layer', valueToJson(title)],
    ['length', `${bytes.length}`],
    ['fields', `[${fields.map(fieldJson)}]`],
  ]);
}

export function toJsonLine({ datagram, layers, records }: Explanation): string {
  const problems = layers.flatMap(({ title, problems }) =>
    problems.map(({ offset, message }) =>
      objectToJson([
        ['layer', valueToJson(title)],
        ['offset', `${offset}`],
        ['message', valueToJson(message)],
      ]),
    ),
  );
  return `${objectToJson([
    ['number', `${datagram.number}`],
    ['time', valueToJson(timeText(datagram.time))],
    ['source', valueToJson(datagram.source)],
    ['destination', valueToJson(datagram.destination)],
    ['layers', `[${layers.map(layerJson)}]`],
    ['records', entriesToJson(new Map(records.map(({ name, value }) => [name, value])))],
    ['problems', `[${problems}]`],
  ])}\n`;
}
