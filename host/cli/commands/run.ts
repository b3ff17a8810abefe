import { homedir } from 'node:os';
import { join } from 'node:path';
import { parseCommandLine } from '../flags/parse.js';
import { boardPart } from '../run/board.js';
import { convergePart } from '../run/converge.js';
import { evaluationPart } from '../run/evaluation.js';
import { filesPart } from '../run/files.js';
import { keyPart } from '../run/key.js';
import { outputPart } from '../run/output.js';
import { pluginPart } from '../run/plugin.js';
import { qosPart } from '../run/qos.js';
import { Run } from '../run/run.js';
import { runtimePart } from '../run/runtime.js';
import { settingsPart } from '../run/settings.js';
import { transportPart } from '../run/transport.js';

/** One entry for each group of flags, in the order of the help and of the work within a stage. */
const PARTS = [
  evaluationPart,
  boardPart,
  pluginPart,
  outputPart,
  settingsPart,
  transportPart,
  qosPart,
  keyPart,
  convergePart,
  filesPart,
  runtimePart,
];

/** `--wait` and `-kz` have the shape of a flag. `--x`, `--.i` and `-5 + x` do not, and are logic. */
const FLAG_SHAPE = /^(--\d?[a-z][\w-]+|-\d?[a-z][\w-]*)(=(?!=)|$)/i;

export async function main(args: string[]): Promise<void> {
  const run = new Run(PARTS);
  const command = {
    usage: 'karlet run [FLAGS] [LOGIC]',
    description:
      "Evaluates KaRL and shares the knowledge with other agents. It takes the flags of MADARA's karl. " +
      'With nothing to do, it reads logic from standard input, or opens a prompt on a terminal.',
    groups: run.parts,
    operand: (logic: string) => run.setLogic(logic),
    looksLikeFlag: (argument: string) => FLAG_SHAPE.test(argument),
    defaultConfigFile: join(homedir(), '.madara', 'karl.cfg'),
  };
  if (parseCommandLine(command, args)) await run.execute();
}
