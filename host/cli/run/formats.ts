import type { KnowledgeBase, Value } from '../../index.js';
import { printableJsonString, printableLine } from '../../text/printable.js';
import { entriesToJson, objectToJson, valueToJson } from '../json.js';
import { listEntries, type Named, sortedByName, withPrefixes } from '../listing.js';
import { dropsToText, type Statistics, type Tallies, type Tally } from './statistics.js';

/** What to show of a run so far. */
export interface Report {
  result: Value;
  knowledge: boolean;
  statistics: Statistics | undefined;
}

export interface Format {
  updates(originator: string, records: Named<Value>[]): string;
  report(report: Report): string;
}

/** MADARA's layout, to the byte. */
export function textFormat(kb: KnowledgeBase, prefixes: readonly string[]): Format {
  const title = `\nKnowledge in Knowledge Base${prefixes.length > 0 ? ' (filtered by prefixes)' : ''}:\n`;
  return {
    updates: (_originator, records) => listEntries(kb, records, ' = ', '    '),
    report: ({ knowledge, statistics }) =>
      (knowledge ? title + listEntries(kb, withPrefixes(kb.entries(), prefixes)) : '') +
      (statistics ? statisticsToText(statistics, prefixes) + dropsToText(kb.counters()) : ''),
  };
}

/** One JSON object a line. */
export function jsonFormat(kb: KnowledgeBase, prefixes: readonly string[]): Format {
  return {
    updates: (originator, records) =>
      `{"originator":${printableJsonString(originator)},"updates":${entriesToJson(records)}}\n`,
    report({ result, knowledge, statistics }) {
      const members: Named<string>[] = [['result', valueToJson(result)]];
      if (knowledge) members.push(['knowledge', entriesToJson(withPrefixes(kb.entries(), prefixes))]);
      if (statistics) members.push(['statistics', statisticsToJson(statistics, prefixes)]);
      if (statistics) members.push(['counters', JSON.stringify(kb.counters())]);
      return `${objectToJson(members)}\n`;
    },
  };
}

function statisticsToText({ originators, variables }: Statistics, prefixes: readonly string[]): string {
  const list = (tallies: Tallies, indent: string) =>
    sortedByName(tallies).map(
      ([id, tally]) => `${indent}from: ${printableLine(id)}: ${tallyToText(tally)}\n`,
    );
  return [
    '****Originator Stats****\n',
    ...list(originators, ''),
    '****Variable Stats****\n',
    ...sortedByName(withPrefixes(variables, prefixes)).flatMap(([name, tallies]) => [
      `${printableLine(name)}:\n`,
      ...list(tallies, '  '),
    ]),
  ].join('');
}

function tallyToText({ updates, size, firstSeconds, lastSeconds }: Tally): string {
  // MADARA divides by whole seconds.
  const seconds = Math.floor(lastSeconds - firstSeconds);
  const rate = (amount: number) => (seconds === 0 ? 'inf' : (amount / seconds).toFixed(2));
  return `${updates} updates  (@${rate(updates)}hz) (@${rate(size / 1000)}KB/s)`;
}

function statisticsToJson({ originators, variables }: Statistics, prefixes: readonly string[]): string {
  const talliesToJson = (tallies: Tallies) =>
    objectToJson(
      sortedByName(tallies).map(([id, { updates, size, firstSeconds, lastSeconds }]) => [
        id,
        JSON.stringify({ updates, size, seconds: lastSeconds - firstSeconds }),
      ]),
    );
  const byName = sortedByName(withPrefixes(variables, prefixes));
  return objectToJson([
    ['originators', talliesToJson(originators)],
    ['variables', objectToJson(byName.map(([name, tallies]) => [name, talliesToJson(tallies)]))],
  ]);
}
