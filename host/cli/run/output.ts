import type { KnowledgeBase } from '../../index.js';
import { printableLine } from '../../text/printable.js';
import { readListFile } from '../../text/read.js';
import { option, toggle } from '../flags/flag.js';
import { anyText, integer, nonEmpty } from '../flags/values.js';
import { sortedByName, withPrefixes } from '../listing.js';
import { versionLine } from '../version.js';
import { jsonFormat, textFormat } from './formats.js';
import type { Run, RunPart } from './run.js';
import { Statistics } from './statistics.js';

type Switch =
  'knowledge' | 'roundKnowledge' | 'statistics' | 'roundStatistics' | 'updates' | 'json' | 'version';

export function outputPart(run: Run): RunPart {
  const { printer } = run;
  const wanted = new Set<Switch>();
  const want = (name: Switch) => () => wanted.add(name);
  const prefixes: string[] = [];
  const logFiles: string[] = [];
  const statistics = new Statistics();

  const format = (kb: KnowledgeBase) => (wanted.has('json') ? jsonFormat : textFormat)(kb, prefixes);

  function printReport(kb: KnowledgeBase, knowledge: boolean, withStatistics: boolean): void {
    if (!knowledge && !withStatistics) return;
    const report = { result: run.result, knowledge, statistics: withStatistics ? statistics : undefined };
    printer.result(format(kb).report(report));
  }

  return {
    title: 'Output',
    flags: [
      toggle('-k --print-knowledge', 'Print all variables at the end', want('knowledge')),
      toggle('-ky', 'Print them after each -y round', want('roundKnowledge')),
      option('-kp --print-prefix PREFIX...', anyText, 'Print only names that start like this', (prefix) =>
        prefixes.push(prefix),
      ),
      option('-kpl --print-prefix-list FILE', nonEmpty, 'The same, with one prefix a line', (path) => {
        for (const prefix of readListFile(path)) prefixes.push(prefix);
      }),
      toggle('-pu --print-updates', 'Print each received record', want('updates')),
      toggle('-ps --print-stats', 'Print receive statistics at the end', want('statistics')),
      toggle('-py --print-stats-periodic', 'Print them after each -y round', want('roundStatistics')),
      toggle('--json', 'Print the result and all variables, and any of the above, as JSON', want('json')),
      toggle('--debug', 'Print progress, each received message and the final variables', () => {
        printer.debugging = true;
      }),
      option(
        '-l --level N',
        integer(-(2 ** 31), 2 ** 31 - 1),
        'The log level. Default 1',
        run.set('logLevel'),
      ),
      option('-f --logfile FILE', nonEmpty, 'Append the output to a file too', (path) => logFiles.push(path)),
      toggle('-v --version', 'Print the version, and carry on', want('version')),
    ],

    configure() {
      for (const path of logFiles) printer.copyTo(path);
      if (wanted.has('version')) {
        if (wanted.has('json')) printer.diagnostic(versionLine());
        else printer.result(versionLine());
        run.hasTask = true;
      }
      run.hasReport ||= wanted.has('knowledge') || wanted.has('statistics') || wanted.has('json');
    },

    attach(kb) {
      if (wanted.has('statistics') || wanted.has('roundStatistics')) {
        kb.onMessage(({ originator, records }) =>
          statistics.count(originator, records, performance.now() / 1000),
        );
      }
      if (printer.debugging) {
        kb.onMessage(({ originator, source, domain, size, clock, quality, ttl, records }) => {
          const route = `Received ${size} bytes from ${originator} at ${source}`;
          const context = `domain ${domain}, clock ${clock}, quality ${quality}, TTL ${ttl}`;
          const listing = textFormat(kb, prefixes).updates(originator, withPrefixes(records, prefixes));
          printer.diagnostic(`${printableLine(`${route}: ${context}`)}\n${listing}`);
        });
      }
      if (wanted.has('updates')) {
        kb.onMessage(({ originator, records }) => {
          const shown = sortedByName(withPrefixes(records, prefixes));
          if (shown.length > 0) printer.result(format(kb).updates(originator, shown));
        });
      }
    },

    afterRound: (kb) => printReport(kb, wanted.has('roundKnowledge'), wanted.has('roundStatistics')),

    report(kb) {
      const knowledge = wanted.has('knowledge') || wanted.has('json') || printer.debugging;
      printReport(kb, knowledge, wanted.has('statistics'));
    },
  };
}
