// Knowledge bases for tests: on each engine, and joined by a link in memory.

import { describe } from 'node:test';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { Agent } from '../../dist/host/library/agent.js';
import { requireCompiler } from './tools.js';

/** Runs a suite on each engine. It gets `create(options, services)`, where `services` replace the machine's. */
export function onEachEngine(title, suite) {
  for (const engine of ['v8', 'wasm3']) {
    const create = async (options = {}, services = {}) =>
      new KnowledgeBase(new Agent(await loadEngine(engine), options, services));
    describe(`${title} on ${engine}`, { skip: engine === 'wasm3' && requireCompiler() }, () =>
      suite(create, engine),
    );
  }
}

/** Gives a knowledge base a link, and returns the array that collects what it sends. */
export function capture(kb) {
  const datagrams = [];
  kb.agent.link = (datagram) => datagrams.push(new Uint8Array(datagram)) > 0;
  return datagrams;
}
