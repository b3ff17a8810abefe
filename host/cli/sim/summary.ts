// A run's report, for people and as JSON.

import type { Value } from '../../index.js';
import type { AssertionResult, Failure, Report, SimulatedAgent } from '../../simulator/index.js';
import { printableJsonString, printableLine } from '../../text/printable.js';
import { entriesToJson, objectToJson, valueToJson } from '../json.js';

const LONGEST_VALUE = 80;
/** The cores' counters that are part of ordinary traffic. Any other that is above 0 is worth showing. */
const ORDINARY_COUNTER = /(Sent|Relayed|Received|Applied|Repaired|Defended)$|^(memory|repair)/;

const count = (value: number): string => value.toLocaleString('en-US');
const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
const speedOf = ({ time, wallSeconds }: Report): number => (time > 0 ? time / wallSeconds : 0);

export const timeText = (seconds: number): string => `${seconds.toFixed(3)} s`;

function tally(counts: [string, number][]): string {
  const some = counts.filter(([, times]) => times > 0);
  return some.map(([name, times]) => `${count(times)} ${name}`).join(', ') || 'none';
}

function valueText(value: Value): string {
  const text = value === undefined ? 'unset' : valueToJson(value);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}...` : text;
}

function failureLine({ agent, time, values }: Failure): string {
  const shown = values.map(([name, value]) => `${name} = ${valueText(value)}`).join(', ');
  return `        agent ${agent} at ${timeText(time)}${shown && `: ${shown}`}`;
}

function assertionLines({ passed, description, time, reason, failures }: AssertionResult): string[] {
  const notes = [reason, time === undefined ? undefined : `at ${timeText(time)}`].filter(Boolean).join(', ');
  return [
    `${passed ? 'ok  ' : 'FAIL'}  ${description}${notes && ` (${notes})`}`,
    ...failures.map(failureLine),
  ];
}

function repairLines({
  repairBytes = 0,
  recordsRepaired = 0,
  writesDefended = 0,
}: Report['counters']): string[] {
  if (repairBytes === 0) return [];
  const effects = `${count(recordsRepaired)} records repaired, ${count(writesDefended)} writes defended`;
  return [`Repair    ${count(repairBytes)} bytes; ${effects}`];
}

const toText = (lines: string[]): string => lines.map((line) => `${printableLine(line)}\n`).join('');

export function summaryText(report: Report): string {
  const { traffic, counters, chaos } = report;
  const unusual = Object.entries(counters).filter(([name]) => !ORDINARY_COUNTER.test(name));
  return toText([
    `Run       ${count(report.agents)} agents on ${report.engine}, seed ${report.seed}, fingerprint ${report.fingerprint}`,
    `Time      ${timeText(report.time)} in ${figure(report.wallSeconds)} s (${figure(speedOf(report))}x real time), after ${figure(report.setupSeconds)} s to start`,
    `Sent      ${count(traffic.sent)} datagrams, ${count(traffic.bytesSent)} bytes, in ${count(report.ticks)} ticks`,
    `Delivered ${count(traffic.delivered)} datagrams, ${count(traffic.bytesDelivered)} bytes; ${count(traffic.duplicated)} duplicated, ${count(traffic.inFlight)} still in flight`,
    `Dropped   ${tally(Object.entries(traffic.dropped))}`,
    `Refused   ${tally(unusual)}`,
    ...repairLines(counters),
    `Memory    ${count(counters.memoryPeak ?? 0)} bytes at most in one agent`,
    ...(report.passed ? [] : chaos.map((event) => `Chaos     ${JSON.stringify(event)}`)),
    ...report.assertions.flatMap(assertionLines),
  ]);
}

/** One line for a seed that failed among many. */
export function failedSeedText({ seed, assertions, error }: Report): string {
  const failed = assertions.find(({ passed }) => !passed);
  const why = error
    ? `agent ${error.agent}: ${error.cause.message}`
    : `${failed?.description} (${failed?.reason})`;
  return toText([`FAIL  seed ${seed}: ${why}`]);
}

export function knowledgeText(agents: readonly SimulatedAgent[]): string {
  return toText(
    agents.flatMap(({ index, knowledge }) => [
      `agent ${index}${knowledge ? '' : ' is not running'}`,
      ...(knowledge?.entries() ?? []).map(([name, value]) => `  ${name} = ${valueToJson(value)}`),
    ]),
  );
}

/** JSON text that is put in as it is. */
class Written {
  readonly json: string;

  constructor(json: string) {
    this.json = json;
  }
}

function toJson(item: unknown): string {
  if (item instanceof Written) return item.json;
  if (Array.isArray(item)) return `[${item.map(toJson).join(',')}]`;
  if (typeof item === 'string') return printableJsonString(item);
  if (typeof item !== 'object' || item === null) return JSON.stringify(item ?? null);
  return objectToJson(Object.entries(item).map(([name, member]) => [name, toJson(member)]));
}

export function summaryJson(report: Report, agents: readonly SimulatedAgent[] | undefined): string {
  const { error } = report;
  const json = toJson({
    ...report,
    speed: speedOf(report),
    assertions: report.assertions.map((result) => ({
      ...result,
      failures: result.failures.map((failure) => ({
        ...failure,
        values: new Written(entriesToJson(failure.values)),
      })),
    })),
    error: error && { agent: error.agent, time: error.time, message: error.cause.message },
    ...(agents && {
      knowledge: agents.map(({ knowledge }) => knowledge && new Written(entriesToJson(knowledge.entries()))),
    }),
  });
  return `${json}\n`;
}
