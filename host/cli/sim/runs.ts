// Runs a scenario for each of its seeds, and reports.

import { type Report, type Scenario, Simulation, type SimulationHooks } from '../../simulator/index.js';
import { printableLine } from '../../text/printable.js';
import { describeError } from '../errors.js';
import type { Request } from './flags.js';
import { ProgressBar } from './progress.js';
import { failedSeedText, knowledgeText, summaryJson, summaryText, timeText } from './summary.js';

function printHooks(bar: ProgressBar): SimulationHooks {
  return {
    onPrint({ time, agent, text }) {
      bar.hide();
      const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
      process.stderr.write(
        lines.map((line) => `[${timeText(time)} agent ${agent}] ${printableLine(line)}\n`).join(''),
      );
    },
  };
}

function present(simulation: Simulation, report: Report, request: Request): void {
  const agents = request.printsKnowledge ? simulation.agents : undefined;
  const { error } = report;
  if (request.json) process.stdout.write(summaryJson(report, agents));
  else if (request.seeds === 1) process.stdout.write(knowledgeText(agents ?? []) + summaryText(report));
  else if (simulation.isOver && !report.passed) process.stdout.write(failedSeedText(report));
  if (error && request.seeds === 1) {
    process.stderr.write(
      `karlet: agent ${error.agent} failed at ${timeText(error.time)}\n${describeError(error.cause)}`,
    );
  }
}

/** Returns whether every run passed. */
export async function runSeeds(scenario: Scenario, request: Request, signal: AbortSignal): Promise<boolean> {
  const { seeds, speed, quiet, json, recordTo } = request;
  const bar = new ProgressBar(!quiet);
  const recording = recordTo
    ? (await import('../../simulator/swarm-recorder.js')).recordSwarm(recordTo)
    : undefined;
  const hooks = { ...(quiet || seeds > 1 ? {} : printHooks(bar)), ...recording?.hooks };
  const failed: number[] = [];
  let done = 0;
  for (let { seed } = scenario; done < seeds; ++done) {
    const simulation = await Simulation.create({ ...scenario, seed }, hooks);
    try {
      const onProgress = (time: number) =>
        bar.show(
          (done + time / (simulation.duration || 1)) / seeds,
          seeds > 1 ? `${done} of ${seeds} seeds, ${failed.length} failed` : timeText(time),
        );
      await simulation.run({ speed, signal, onProgress });
      const report = simulation.report();
      if (json || seeds === 1 || !report.passed) bar.hide();
      present(simulation, report, request);
      if (!simulation.isOver) break;
      if (!report.passed) failed.push(report.seed);
      seed = (report.seed + 1) >>> 0;
    } finally {
      await simulation.close();
    }
    // Short runs never yield, and Ctrl-C must be heard between them.
    await new Promise(setImmediate);
  }
  bar.hide();
  recording?.check();
  if (seeds > 1 && !json) {
    const hint = failed.length > 0 ? `; for the details, use --seed ${failed[0]} without --seeds` : '';
    process.stdout.write(`${done - failed.length} of ${done} seeds passed${hint}\n`);
  }
  if (done < seeds) process.stderr.write('karlet: interrupted before the end\n');
  return done === seeds && failed.length === 0;
}
