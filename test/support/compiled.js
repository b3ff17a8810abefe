// Compiled agents for tests, hosted with a clock and link in memory.

import { AgentModule } from '../../dist/host/engine/agent-module.js';
import { loadEngine } from '../../dist/host/engine/engine.js';

/** Starts an agent. `world` has its clock, and collects what it sends, logs and reports. */
export async function boot(engine, wasm, { memoryBytes, ...overrides } = {}) {
  const world = { now: 1, sent: [], faults: [], log: '' };
  const host = {
    monotonicTime: () => world.now,
    unixTime: () => 1_800_000_000,
    sleep: (seconds) => {
      world.now += seconds * 1e9;
    },
    entropy: () => 0x1234abcd,
    transmit: (datagram) => world.sent.push(new Uint8Array(datagram)) > 0,
    log: (bytes) => {
      world.log += Buffer.from(bytes);
    },
    reportFault: (code, site) => world.faults.push({ code, site }),
    pinWrite: () => -1,
    pinRead: () => -1,
    adcRead: () => -1,
    ...overrides,
  };
  const agent = new AgentModule(await loadEngine(engine), wasm, host, memoryBytes);
  return { agent, world, fault: agent.start() };
}
