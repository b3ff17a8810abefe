import { UsageError } from '../errors.js';
import { type CommandLine, parseCommandLine } from '../flags/parse.js';

/** Parses a command that takes exactly one operand, called `what`. Gives `undefined` after printing the help. */
export function parseWithOperand(
  command: CommandLine,
  args: readonly string[],
  what: string,
): string | undefined {
  const operands: string[] = [];
  if (!parseCommandLine({ ...command, operand: (text) => operands.push(text) }, args)) return undefined;
  if (operands.length === 0) throw new UsageError(`name ${what}`);
  if (operands.length > 1) throw new UsageError(`unexpected argument '${operands[1]}'`);
  return operands[0];
}
