// What the targets share: knowledge bases that repeat exactly, and sound messages to start from.

import assert from 'node:assert/strict';
import { Explainer } from '../../dist/host/decode/explain.js';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { FilterChain } from '../../dist/host/filters/chain.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Agent } from '../../dist/host/library/agent.js';
import { memoryAtRest } from '../memory/measure.js';
import { datagramsFor, EVERY_TYPE } from '../wire/messages.js';
import { fieldsOf, sometimes } from './mutate.js';

export const LZ4 = { kind: 'lz4' };
/** A password would be stretched anew for each file, which takes longer than the case. */
export const AES = { kind: 'aes', key: Uint8Array.of(1, 2, 3) };
export const FILTER_LISTS = [[LZ4], [AES], [LZ4, AES], [AES, LZ4]];

/** Nothing that it runs can reach the machine, and its clock moves only through `time.now`. */
async function repeatable(options, engine = 'v8', time = { now: 1e9 }) {
  const services = {
    monotonicTime: () => time.now,
    unixTime: () => 1e9,
    entropy: () => 1,
    sleep() {},
    log() {},
    readFile: () => Uint8Array.of(1, 2),
    writeFile: () => true,
    readEnvironment: () => 'value',
  };
  return new KnowledgeBase(new Agent(await loadEngine(engine), { id: 'fuzzed', ...options }, services));
}

/** The same, with its table of variables grown before memory is measured, since that never shrinks. */
export async function isolated(options, engine, time) {
  const kb = await repeatable(options, engine, time);
  for (let index = 0; index < 1100; ++index) kb.set(`.${index}`, 1n);
  emptied(kb);
  return kb;
}

/** Deletes every variable, by address since a name need not be UTF-8, and returns the bytes still in use. */
export function emptied(kb) {
  const { variables, core } = kb.agent;
  const held = [];
  for (let at = core.exports.nextVariable(0); at; at = core.exports.nextVariable(at)) {
    const { type, clock, quality } = variables.infoAt(at);
    if (type || clock || quality) held.push(at);
  }
  for (const variable of held) core.exports.deleteVariable(variable);
  kb.agent.notify();
  // A cleared variable is kept for its modified mark until a send.
  kb.agent.network.send(0, undefined);
  return memoryAtRest(kb);
}

/** Runs `action` on each knowledge base, asserts that all give the same, and returns that. */
export function agreed(bases, action) {
  const [first, ...others] = bases.map(action);
  for (const other of others) assert.deepEqual(other, first, 'the engines disagree');
  return first;
}

/** What a real sender makes of values of every type. */
export const sent = (options) =>
  datagramsFor((all) => repeatable(all), [...EVERY_TYPE, ['.local', 1n], ['a{b}', '']], options);

/** Resolves with a function that finds the outermost fields of a sound datagram. */
export async function fieldFinder() {
  const explainer = new Explainer(await loadEngine('v8'), 2 ** 16);
  return (bytes) =>
    explainer
      .explain({ number: 1, bytes: Buffer.from(bytes) })
      .layers[0].fields.map(({ offset, bytes }) => [offset, bytes.length]);
}

const CHAINS = new Map([LZ4, AES].map((filter) => [filter, new FilterChain([filter])]));
const FILTER_FIELDS = fieldsOf([8, 4, 4, 4, 1, 1, 2]);

/** Applies each filter to what may have been damaged after the one before. */
export function filtered(random, bytes, filters, share) {
  const apply = (inner, filter) => sometimes(random, share, CHAINS.get(filter).encode(inner), FILTER_FIELDS);
  return filters.reduce(apply, bytes);
}
