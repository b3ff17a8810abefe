import { Type } from '../../assembly/abi.js';
import { nameToJson, rawToJson } from '../checkpoint/json-writer.js';
import type { FileInfo } from '../checkpoint/options.js';
import type { RawValue } from '../engine/core-checkpoint.js';
import { printableJsonString } from '../text/printable.js';
import type { Schemas } from './any.js';
import type { BatchEvent } from './events.js';
import type { InspectSettings } from './settings.js';
import { figuresOf, type Row, type Statistics } from './statistics.js';

/** Strings are taken as JSON text already, since `JSON.stringify` cannot write a 64-bit integer. */
type Member = string | bigint | number | boolean | undefined;

function object(members: Record<string, Member>): string {
  return `{${Object.entries(members).map(([name, json]) => `"${name}":${json ?? null}`)}}`;
}

function byName(rows: readonly Row[], toJson: (row: Row) => string): string {
  return `{${rows.map((row) => `${nameToJson(row.name)}:${toJson(row)}`)}}`;
}

function valueToJson(value: RawValue, schemas: Schemas): string {
  return value.type === Type.Any
    ? object({ type: '"any"', value: schemas.describe(value.bytes) })
    : rawToJson(value);
}

export interface Findings {
  info: FileInfo;
  events: readonly BatchEvent[];
  /** What each event printed. */
  outputs: ReadonlyMap<BatchEvent, string>;
  hasPassed: boolean | undefined;
}

/** One line with all that an inspection found. */
export function jsonReport(settings: InspectSettings, statistics: Statistics, findings: Findings): string {
  const { info, events, outputs, hasPassed } = findings;
  const { start, latest, late, zeros, worst } = statistics.tallies.totals;
  const rows = statistics.rows();
  const eventToJson = (event: BatchEvent) =>
    object({
      offset: event.offset,
      commands: `[${event.commands.map((command) => printableJsonString(command.trim()))}]`,
      fired_at: event.firedAt,
      result: event.firedAt === undefined ? undefined : event.result,
      output: printableJsonString(outputs.get(event) ?? ''),
    });
  return `${object({
    file: printableJsonString(settings.path),
    originator: printableJsonString(info.originator),
    version: printableJsonString(info.version),
    states: info.states,
    cut_at: info.cutAt,
    first: start,
    last: latest,
    out_of_order: object({ records: late, zeros, max_diff: worst.lag }),
    variables: byName(rows, (row) =>
      object({ ...Object.fromEntries(figuresOf(row)), out_of_order: row.late }),
    ),
    knowledge: settings.printsKnowledge
      ? byName(rows, (row) => valueToJson(row.lastValue(), settings.schemas))
      : undefined,
    events: `[${events.map(eventToJson)}]`,
    check: hasPassed,
  })}\n`;
}
