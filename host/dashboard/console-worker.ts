// The console's thread. Logic runs here on a copy of the variables, with no link, files or environment.

import { type MessagePort, parentPort } from 'node:worker_threads';
import { v8Engine } from '../engine/v8.js';
import type { Value } from '../engine/value.js';
import { KnowledgeBase } from '../knowledge-base.js';
import { Agent } from '../library/agent.js';
import { asError } from '../library/listeners.js';
import type { Writes } from './sources/source.js';
import { preview, sizeOf } from './values.js';

export interface Job {
  /** What has changed since the last job. */
  updates: Writes;
  logic: string;
}

export interface Outcome {
  text: string;
  isError: boolean;
  printed: string;
  /** The globals that the logic stored to. The copy needs their true values again. */
  writes: Writes;
  /** Too much was changed to report, so the copy is of no further use. */
  isSpoiled: boolean;
}

const LONGEST_TEXT = 8192;
const MOST_WRITES = 1000;
const MOST_WRITTEN_BYTES = 2 ** 20;

let printed = '';

const knowledge = new KnowledgeBase(
  new Agent(
    v8Engine,
    {
      id: 'console',
      allowFiles: false,
      allowEnvironment: false,
      limits: { steps: 10_000_000, memory: 256 * 2 ** 20, valueBytes: 128 * 2 ** 20 },
      log: (bytes) => {
        printed += Buffer.from(bytes.subarray(0, Math.max(0, LONGEST_TEXT - printed.length))).toString();
      },
    },
    {
      sleep: () => {
        throw new Error('#sleep is not allowed in the console');
      },
    },
  ),
);

function evaluate(logic: string): Pick<Outcome, 'text' | 'isError'> {
  try {
    const value = knowledge.evaluate(logic);
    if (value === undefined) return { text: 'empty', isError: false };
    const text = preview(value, LONGEST_TEXT, true);
    return { text: typeof value === 'string' ? `'${text}'` : text, isError: false };
  } catch (error) {
    return { text: asError(error).message, isError: true };
  }
}

function run(logic: string): Outcome {
  const writes: Writes = [];
  let bytes = 0;
  const isTooMuch = () => writes.length > MOST_WRITES || bytes > MOST_WRITTEN_BYTES;
  const unsubscribe = knowledge.subscribe((name: string, value: Value) => {
    if (name.startsWith('.') || isTooMuch()) return;
    writes.push([name, value]);
    bytes += sizeOf(name) + sizeOf(value);
  });
  printed = '';
  const result = evaluate(logic);
  unsubscribe();
  if (!isTooMuch()) return { ...result, printed, writes, isSpoiled: false };
  const text = `nothing was written: the limit is ${MOST_WRITES} variables and ${MOST_WRITTEN_BYTES} bytes`;
  return { text, isError: true, printed, writes: [], isSpoiled: true };
}

const port = parentPort as MessagePort;
port.on('message', ({ updates, logic }: Job) => {
  for (const [name, value] of updates) {
    if (value === undefined) knowledge.delete(name);
    else knowledge.set(name, value, { alwaysOverwrite: true });
  }
  port.postMessage('started');
  port.postMessage(run(logic));
});
