import { DRIVING_TOOLS } from '../android/driving.js';
import { MEASURING_TOOLS } from '../android/measuring.js';
import { Session, type Tool } from '../android/session.js';
import { UsageError } from '../errors.js';
import { parseCommandLine } from '../flags/parse.js';
import { chooseTool } from '../kats/tools.js';

const TOOLS: Record<string, Tool> = { ...DRIVING_TOOLS, ...MEASURING_TOOLS };

function checkCount(usage: string, expected: string, given: string[]): void {
  const words = expected.split(' ').filter(Boolean);
  const least = words.filter((word) => !word.startsWith('[')).length;
  if (given.length < least) throw new UsageError(`too few arguments: ${usage}`);
  if (given.length > words.length && !expected.includes('...'))
    throw new UsageError(`too many arguments: ${usage}; quote one that has spaces`);
}

export async function main([first, ...args]: string[]): Promise<void> {
  const name = chooseTool('android', TOOLS, first);
  if (name === undefined) return;
  const { summary, operands: expected = '', isLocal, create } = TOOLS[name] as Tool;
  const session = new Session();
  const { flags = [], groups = [], run } = create(session);
  const operands: string[] = [];
  const command = {
    usage: `karlet android ${name} [FLAGS] ${expected}`.trim(),
    description: `${summary}.`,
    groups: [
      ...(flags.length > 0 ? [{ title: 'Flags', flags }] : []),
      ...(isLocal ? [] : [session.group]),
      ...groups,
    ],
    operand: (text: string) => void operands.push(text),
  };
  if (!parseCommandLine(command, args)) return;
  checkCount(command.usage, expected, operands);
  await run(operands);
}
