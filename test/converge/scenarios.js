// The swarms that both the tests and the benchmark run.

import { Simulation, simulate } from '../../dist/host/simulator/index.js';

const TOPOLOGIES = ['full', 'line', 'ring', 'grid', 'star', 'random'];

/** Random faults and writes. The seed also picks the size, the shape, the clocks and whether agents relay. */
export function faultSchedule(seed, converge) {
  const relays = seed % 5 === 0 ? { rebroadcastTtl: 4, participantRebroadcastTtl: 4 } : {};
  return {
    seed,
    agents: 3 + (seed % 7),
    topology: TOPOLOGIES[seed % TOPOLOGIES.length],
    duration: 75,
    clock: seed % 11 < 6 ? 'uptime' : 'shared',
    poorEntropy: seed % 13 === 0,
    link: { loss: 0.1, delay: 0.005, jitter: 0.01 },
    chaos: { faults: 10, writes: 30, variables: 5, until: 20 },
    options: { converge, ...relays },
    assert: [{ agree: true }, { lastWrite: true }],
  };
}

/** Each of 100 agents writes its own variable at 10 Hz for two seconds. Resolves with the seconds to agree. */
export async function secondsToAgree(topology, seed) {
  const writes = Array.from({ length: 20 }, (_, step) => ({ at: 1 + step / 10, write: `v.{.id} = ${step}` }));
  const last = writes.at(-1).at;
  const report = await simulate({
    seed,
    topology,
    agents: 100,
    duration: last + 12,
    link: { loss: 0.3 },
    options: { converge: true },
    timeline: writes,
    assert: [{ agree: true }, { end: 'v.0 == 19 && v.99 == 19' }],
  });
  return report.passed ? report.assertions[0].time - last : Number.POSITIVE_INFINITY;
}

/** Runs to each of `times`, and resolves with the bytes sent between them, and the report. */
export async function bytesBetween(scenario, times, hooks) {
  const simulation = await Simulation.create({ duration: times.at(-1), ...scenario }, hooks);
  const totals = times.map((time) => {
    simulation.runTo(time);
    return simulation.report().traffic.bytesSent;
  });
  await simulation.run();
  const report = simulation.report();
  await simulation.close();
  return { bytes: totals.slice(1).map((total, index) => total - totals[index]), report };
}

const fill = (count) => ({ at: 1, agents: 0, write: `.i[0->${count}) (v.{.i} = .i)` });

/** Bytes a second for each of some agents that agree on `variables`. */
export async function idleRate(variables, { agents = 4, options } = {}) {
  const scenario = { agents, options: { converge: true, ...options }, timeline: [fill(variables)] };
  const { bytes } = await bytesBetween(scenario, [30, 630]);
  return bytes[0] / 600 / agents;
}

/**
 * One agent misses one write of 10,000. `repair` is all that is sent in the next ten seconds, beacons
 * included, and `resend` is what it took to send the 10,000 once.
 */
export async function costOfOneRepair(agents, seed = 1) {
  const { bytes, report } = await bytesBetween(
    {
      seed,
      agents,
      options: { converge: true },
      timeline: [
        fill(10_000),
        { at: 30, partition: [1] },
        { at: 30, agents: 0, write: 'v.1234 = -1' },
        { at: 30.002, heal: true },
      ],
      assert: [{ agree: true }, { end: 'v.1234 == -1' }],
    },
    [0.9999, 1.0001, 30.001, 40],
  );
  return { resend: bytes[0], repair: bytes[2], report };
}
