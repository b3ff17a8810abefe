import { EXIT_BAD_FLAG, EXIT_BAD_INPUT, PlanError, placeOf, reusersOfBarriers } from '../../kats/plan.js';
import { printableLine } from '../../text/printable.js';
import { describeError, UsageError } from '../errors.js';
import { parseCommandLine } from '../flags/parse.js';
import { katsFlags, type Request, type Tool } from '../kats/flags.js';
import { SharedFlags } from '../kats/network.js';
import { chooseTransport, planOf } from '../kats/plan.js';
import { chooseTool } from '../kats/tools.js';

const TOOLS: Record<Tool, { operands: string; summary: string }> = {
  process: {
    operands: ' [-- PROGRAM [ARGUMENTS]]',
    summary: 'Start a program when its barrier and precondition allow',
  },
  batch: { operands: ' [FILE]', summary: 'Run the processes, sleeps, observers and groups of an XML file' },
  sleep: { operands: '', summary: 'Go through the same phases with no program' },
  observer: { operands: '', summary: 'Print the shared knowledge as a test runs' },
};

const warn = (text: string): void => void process.stderr.write(`karlet kats: ${printableLine(text)}\n`);

/** The value of `-c` is a program's own flags, which may be spelled as ours are. */
function attachCommandLine(args: string[]): string[] {
  const at = args.findIndex((argument) => ['-c', '--commandline', '--'].includes(argument));
  if (at < 0 || args[at] === '--' || at === args.length - 1) return args;
  return args.toSpliced(at, 2, `${args[at]}=${args[at + 1]}`);
}

async function runTool(tool: Tool, args: string[]): Promise<void> {
  const request: Request = {};
  const operands: string[] = [];
  const own = katsFlags(tool, request);
  const shared = new SharedFlags();
  const command = {
    usage: `karlet kats ${tool} [FLAGS]${TOOLS[tool].operands}`,
    description: `${TOOLS[tool].summary}.`,
    groups: [...own, ...shared.groupsBeside(own)],
    operand: TOOLS[tool].operands ? (text: string) => void operands.push(text) : undefined,
  };
  if (!parseCommandLine(command, tool === 'process' ? attachCommandLine(args) : args)) return;

  // A failure to send is worth a line, but the programs alone decide the exit code.
  const options = { ...(await shared.options()), onError: (error: Error) => warn(error.message) };
  const reading = { environment: process.env, warn };
  request.domain ??= options.domain;
  request.transport = await chooseTransport(request, options.transport, reading);
  const plan = await planOf(tool, request, operands, reading);
  for (const step of reusersOfBarriers(plan))
    warn(`${placeOf(step)}an earlier step uses the barrier '${step.barrier}', and a name works only once`);
  if (request.dryRun) {
    await (await import('../../kats/run.js')).verifyPlan(plan);
    process.stdout.write((await import('../kats/drawing.js')).drawPlan(plan));
  } else {
    process.exitCode = await (await import('../kats/execute.js')).execute(plan, request, options, warn);
  }
}

/** Its own failures exit with the original tools' codes, which stand apart from those of most programs. */
export async function main([name, ...args]: string[]): Promise<void> {
  let tool: Tool | undefined;
  try {
    tool = chooseTool('kats', TOOLS, name);
    if (tool) await runTool(tool, args);
  } catch (error) {
    process.stderr.write(describeError(error));
    process.exitCode = error instanceof PlanError ? error.exitCode : EXIT_BAD_INPUT;
    if (!(error instanceof UsageError)) return;
    process.stderr.write(`See 'karlet kats ${tool ? `${tool} ` : ''}--help'.\n`);
    if (!error.message.includes(' needs a value')) process.exitCode = EXIT_BAD_FLAG;
  }
}
