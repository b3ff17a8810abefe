import type { BoardProfile } from '../boards/profile.js';
import { type HeapPlan, MAX_CODE_BYTES } from './heap-plan.js';
import type { WasmModule } from './wasm-module.js';

const FUNCTIONS_NAMED = 3;

export interface Usage {
  used: number;
  budget: number;
  /** Adds up to `used`. In bytes, largest first. */
  parts: { name: string; bytes: number }[];
}

/** The agent does not fit the board. */
export class BudgetError extends Error {
  override name = 'BudgetError';
}

export const count = (bytes: number) => bytes.toLocaleString('en-US');
const listed = (parts: Usage['parts']) =>
  parts.map(({ name, bytes }) => `${name} ${count(bytes)}`).join(', ');
const largestFunctions = (plan: HeapPlan) =>
  `The largest functions: ${listed(plan.functions.slice(0, FUNCTIONS_NAMED))}.`;

export function usage(budget: number, sizes: Record<string, number>): Usage {
  const parts = Object.entries(sizes)
    .map(([name, bytes]) => ({ name, bytes }))
    .filter(({ bytes }) => bytes > 0)
    .sort((first, second) => second.bytes - first.bytes);
  return { used: parts.reduce((sum, { bytes }) => sum + bytes, 0), budget, parts };
}

/** For example "61,024 of 270,336 bytes (linear memory 49,152, …)". */
function describeUsage({ used, budget, parts }: Usage): string {
  return `${count(used)} of ${count(budget)} bytes (${listed(parts)})`;
}

/** Refuses what no amount of RAM or flash would help. */
export function checkLimits(module: WasmModule, plan: HeapPlan): void {
  const dataEnd = module.segments.reduce(
    (end, { address, bytes }) => Math.max(end, address + bytes.length),
    0,
  );
  if (dataEnd > plan.memory) {
    throw new BudgetError(
      `the agent's static data takes ${count(dataEnd)} bytes, but its memory (memoryBytes) is ${count(plan.memory)}`,
    );
  }
  if (plan.code > MAX_CODE_BYTES) {
    throw new BudgetError(
      `the agent's translated code takes ${count(plan.code)} bytes, and the runner's limit is ` +
        `${count(MAX_CODE_BYTES)}. ${largestFunctions(plan)}`,
    );
  }
}

export function checkBudget(profile: BoardProfile, plan: HeapPlan, ram: Usage, flash: Usage): void {
  for (const [name, use] of Object.entries({ RAM: ram, flash })) {
    const excess = use.used - use.budget;
    if (excess <= 0) continue;
    const advice =
      use === ram && excess < plan.memory
        ? `Shorten the logic, or lower memoryBytes to ${count(Math.floor((plan.memory - excess) / 8) * 8)}.`
        : 'Shorten the logic.';
    throw new BudgetError(
      `the agent needs ${count(excess)} bytes more ${name} than ${profile.name} has: ${describeUsage(use)}. ` +
        `${largestFunctions(plan)} ${advice}`,
    );
  }
}
