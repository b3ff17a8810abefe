import type { Flag, FlagGroup } from './flag.js';

const PAGE_COLUMNS = 100;
const HELP_COLUMN = 36;

function wrap(text: string, columns: number): string[] {
  return text.match(new RegExp(`\\S(?:.{0,${columns - 2}}\\S)?(?=\\s|$)|\\S+`, 'g')) ?? [];
}

function describeFlag({ names, placeholder, help }: Flag): string {
  const usage = `  ${names.join(', ')}${placeholder ? ` ${placeholder}` : ''}`;
  const newLine = `\n${' '.repeat(HELP_COLUMN)}`;
  const start = usage.length + 2 > HELP_COLUMN ? usage + newLine : usage.padEnd(HELP_COLUMN);
  return start + wrap(help, PAGE_COLUMNS - HELP_COLUMN).join(newLine);
}

export function formatHelp(usage: string, description: string, groups: readonly FlagGroup[]): string {
  const sections = groups.map(({ title, flags }) => [`${title}:`, ...flags.map(describeFlag)].join('\n'));
  return `${[`Usage: ${usage}`, wrap(description, PAGE_COLUMNS).join('\n'), ...sections].join('\n\n')}\n`;
}
