// Coordinates belong to no knowledge base, so their sums are done by one core of their own.

import type { Operation } from '../../assembly/pose/abi.js';
import { type Numbers, PoseCore } from '../engine/core-pose.js';
import type { Engine } from '../engine/engine.js';
import { v8Engine } from '../engine/v8.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { Agent } from '../library/agent.js';

let agent: Agent | undefined;

/** Starts the calculator afresh. Only tests need another engine than V8. */
export function calculateOn(engine: Engine): Agent {
  agent?.close();
  agent = new Agent(engine, { id: 'calculator' });
  return agent;
}

export function calculatorAgent(): Agent {
  return agent ?? calculateOn(v8Engine);
}

export function calculator(): PoseCore {
  return PoseCore.of(calculatorAgent().core);
}

export function calculate(
  operation: Operation,
  count: number,
  first: Numbers,
  second?: Numbers,
  third?: Numbers,
): number[] {
  return calculator().calculate(operation, count, first, second, third);
}

export function measure(operation: Operation, first: Numbers, second: Numbers, third?: Numbers): number {
  return calculate(operation, 1, first, second, third)[0] as number;
}

/** Works on a knowledge base's own core, and then tells its subscribers. Nothing is sent. */
export function inKnowledge<Result>({ agent }: KnowledgeBase, work: (pose: PoseCore) => Result): Result {
  try {
    return work(PoseCore.of(agent.core));
  } finally {
    agent.notify();
  }
}
