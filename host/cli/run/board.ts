import { existsSync } from 'node:fs';
import { ANY_BOARD, SimulatedPins } from '../../engine/pins.js';
import type { CompiledRun } from '../board/compiled-run.js';
import { describePin, PinFlags } from '../board/pins.js';
import { option } from '../flags/flag.js';
import { nonEmpty } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

/** `agent.wasm` could be a variable's name too, but that would be logic with no effect. */
function namesFile(logic: string, extension: string): boolean {
  return logic.endsWith(extension) && (/^[\w./\\-]+$/.test(logic) || existsSync(logic));
}

export function boardPart(run: Run): RunPart {
  const inputs = new PinFlags();
  let board: string | undefined;
  let compiled: CompiledRun | undefined;
  return {
    title: 'Boards and compiled agents',
    flags: [
      option(
        '--board NAME',
        nonEmpty,
        "Run on wasm3 under the limits of a board, or of a profile's file. LOGIC may be an agent.wasm, or a .karl file to tick",
        (name) => {
          board = name;
        },
      ),
      ...inputs.flags,
    ],
    async configure() {
      const { logic = '' } = run;
      const isFile = namesFile(logic, '.wasm') || (board !== undefined && namesFile(logic, '.karl'));
      if (!isFile && /^[\w./-]+\.(karl|mf)$/.test(logic) && existsSync(logic)) {
        run.printer.diagnostic(
          `karlet: '${logic}' is taken as logic; to evaluate the file, use -i ${logic}\n`,
        );
      }
      if (!isFile && board === undefined) return;
      const { CompiledRun } = await import('../board/compiled-run.js');
      const host = await CompiledRun.create(run, inputs, board, isFile ? logic : undefined);
      run.compileElsewhere = (initial, sources) => host.compile(initial, sources);
      if (isFile) [run.logic, run.hasTask] = [undefined, true];
      // There is no compiler on a board for a prompt to use.
      run.hasReport = true;
      compiled = host;
    },
    read: () => compiled?.takeOptions(),
    attach(kb) {
      if (compiled) return;
      const pins = new SimulatedPins(ANY_BOARD, (pin, level) =>
        run.printer.diagnostic(describePin(pin, level)),
      );
      kb.agent.core.pins = pins;
      inputs.drive(pins, ANY_BOARD);
    },
    initialize: (kb) => compiled?.start(kb),
    afterRound: (kb) => compiled?.copyKnowledge(kb),
    report: (kb) => compiled?.finish(kb),
    close: () => compiled?.close(),
  };
}
