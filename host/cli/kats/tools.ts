// Commands that are a set of tools, such as `karlet kats process`.

import { UsageError } from '../errors.js';
import { didYouMean } from '../flags/suggest.js';

/** The tool that `name` asks for. If it asks for help instead, this prints the list and gives `undefined`. */
export function chooseTool<Name extends string>(
  command: string,
  tools: Record<Name, { summary: string }>,
  name: string | undefined,
): Name | undefined {
  const names = Object.keys(tools) as Name[];
  if (name === undefined) throw new UsageError(`name a tool: ${names.join(', ')}`);
  if (Object.hasOwn(tools, name)) return name as Name;
  if (!['-h', '--help', 'help'].includes(name))
    throw new UsageError(`unknown tool '${name}'${didYouMean(name, names)}`);
  const width = Math.max(...names.map(({ length }) => length));
  const list = names.map((tool) => `  ${tool.padEnd(width)}  ${tools[tool].summary}\n`).join('');
  process.stdout.write(
    `Usage: karlet ${command} TOOL [FLAGS]\n\nTools:\n${list}\n'karlet ${command} TOOL --help' lists a tool's flags.\n`,
  );
  return undefined;
}
