import { resolve } from 'node:path';
import { isScenarioFile, readScenario } from '../../simulator/read.js';
import type { Scenario } from '../../simulator/scenario.js';
import { EXIT_FAILURE, UsageError } from '../errors.js';
import { parseCommandLine } from '../flags/parse.js';
import { interruptible } from '../interrupt.js';
import { type Request, simFlags } from '../sim/flags.js';
import { runSeeds } from '../sim/runs.js';

async function readFiles(files: string[]): Promise<Scenario> {
  const [path, another] = files.filter(isScenarioFile);
  if (another !== undefined) throw new UsageError(`one scenario at a time, not both ${path} and ${another}`);
  const logicFile = files.filter((file) => !isScenarioFile(file));
  if (path === undefined) return { logicFile };
  const scenario = await readScenario(path);
  // A scenario's own paths start from its folder, and those on the command line do not.
  return logicFile.length > 0 ? { ...scenario, logicFile: logicFile.map((file) => resolve(file)) } : scenario;
}

export async function main(args: string[]): Promise<void> {
  const request: Request = { edits: [], seeds: 1, json: false, quiet: false, printsKnowledge: false };
  const files: string[] = [];
  const command = {
    usage: 'karlet sim [FLAGS] [FILE...]',
    description:
      'Runs many agents on simulated time and links. A FILE is KaRL for each tick, or a scenario ' +
      '(.yaml, .yml, .json or .jsonc), which flags add to or override. The same seed gives the same run. ' +
      'It exits with 1 if an assertion or an agent fails.',
    groups: simFlags(request),
    operand: (file: string) => files.push(file),
  };
  if (!parseCommandLine(command, args)) return;
  if (files.length + request.edits.length === 0)
    throw new UsageError('give a KaRL file, a scenario or --logic');
  if (request.printsKnowledge && request.seeds > 1 && !request.json)
    throw new UsageError('--print-knowledge with --seeds needs --json');
  if (request.recordTo && request.seeds > 1) throw new UsageError('--record takes one seed');
  const scenario = request.edits.reduce((before, edit) => edit(before), await readFiles(files));
  if (!(await interruptible((signal) => runSeeds(scenario, request, signal))))
    process.exitCode = EXIT_FAILURE;
}
