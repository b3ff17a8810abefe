import { relative } from 'node:path';
import { count, type Usage } from '../../firmware/budget.js';
import type { Build } from '../../firmware/build.js';
import { printableText } from '../../text/printable.js';

const FUNCTIONS_SHOWN = 5;

const row = ({ name, bytes }: { name: string; bytes: number }) => `  ${count(bytes).padStart(10)}  ${name}`;

function section(title: string, { used, budget, parts }: Usage): string[] {
  return [
    `${title}: ${count(used)} of ${count(budget)} bytes (${Math.ceil((100 * used) / budget)}%)`,
    ...parts.map(row),
  ];
}

export function sizeReport({ agent, firmware, flash, ram, memoryBytes, functions, files }: Build): string {
  const { staticBytes, startBytes } = agent;
  const parts = [
    { name: `static data: ${agent.variableCount} variables, constants and the inbox`, bytes: staticBytes },
    { name: 'values and tables at boot', bytes: startBytes },
  ];
  const lines = [
    `agent.wasm: ${count(agent.wasm.length)} bytes, for ${agent.profile.name}`,
    ...(agent.hasParser
      ? ['#eval pulls in the parser and the interpreter, which are part of these figures.']
      : []),
    ...section('Flash', flash),
    ...section('RAM', ram),
    ...section('Linear memory', { used: staticBytes + startBytes, budget: memoryBytes, parts }),
    `The rest holds values and messages. The longest message is ${count(agent.limits.queueLength)} bytes.`,
    'Largest functions, as translated code:',
    ...functions.slice(0, FUNCTIONS_SHOWN).map(row),
    ...(firmware?.built
      ? []
      : [
          `Flash and RAM cover only the agent: ${firmware ? 'the project is not built here' : 'this board is only simulated'}.`,
        ]),
    ...files.map((file) => `Wrote ${relative('.', file).startsWith('..') ? file : relative('.', file)}`),
  ];
  return printableText(`${lines.join('\n')}\n`);
}

export function sizeReportJson({
  agent,
  firmware,
  flash,
  ram,
  memoryBytes,
  functions,
  files,
}: Build): string {
  const { staticBytes, hasParser, variableCount, warnings } = agent;
  const sizes = { wasmBytes: agent.wasm.length, flash, ram, memoryBytes, staticBytes, functions };
  return `${JSON.stringify({ board: agent.profile.name, built: firmware?.built ?? false, ...sizes, hasParser, variableCount, warnings, files })}\n`;
}
