export { ScenarioError } from './field.js';
export { readScenario } from './read.js';
export type { AssertionResult, DatagramEvent, DropReason, Failure, Report, Traffic } from './report.js';
export type {
  AgentOptions,
  AgentSettings,
  Assertion,
  ChaosSettings,
  Group,
  LinkSettings,
  Scenario,
  Selection,
  TimelineEvent,
  Topology,
} from './scenario.js';
export { type RunSettings, Simulation, simulate } from './simulation.js';
export type { SimulatedAgent, SimulationHooks } from './swarm.js';
