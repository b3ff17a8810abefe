// What the pose functions cost: time for each call on both engines, and code in a compiled agent.

import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { KnowledgeBase } from '../../dist/host/index.js';

const SET_UP = `.a = [47.377, 8.541, 450]; .b = [47.378, 8.543, 400];
region_save('r', [47.376, 8.538], [47.38, 8.538], [47.38, 8.545], [47.376, 8.545]);
frame_save('site', 'gps_frame', .a); .t[0->20)(frame_save('bot', 'site', [.t, 0, 0, 0, 0, .t * 0.1], .t * 10))`;

const CALLS = [
  'pose_distance(.a, .b)',
  'gps_distance(.a, .b)',
  'gps_to_local(.a, .b)',
  "region_margin('r', .a)",
  "frame_transform(.a, 'bot', 'gps_frame', 55)",
];
const PASSES = 2000;
const ROUNDS = 15;

async function microseconds(engine, call) {
  const kb = await KnowledgeBase.create({ engine });
  kb.evaluate(SET_UP);
  const loop = kb.compile(`.i[0->${PASSES})(${call})`);
  let best = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; ++round) {
    const start = performance.now();
    kb.evaluate(loop);
    best = Math.min(best, performance.now() - start);
  }
  await kb.close();
  return Number(((best * 1000) / PASSES).toPrecision(2));
}

async function agentBytes(call) {
  const { wasm } = await compileAgent({ memoryBytes: 48 * 1024, mtu: 1024, tick: { text: `x = ${call}` } });
  return wasm.length;
}

const bare = await agentBytes('.a');
const rows = {};
for (const call of CALLS) {
  rows[call.split('(')[0]] = {
    'µs on V8': await microseconds('v8', call),
    'µs on wasm3': await microseconds('wasm3', call),
    'bytes added to agent.wasm': (await agentBytes(call)) - bare,
  };
}
console.table(rows);
