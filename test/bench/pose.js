// What the pose functions cost: time for each call on both engines, and code in a compiled agent.

import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { flags, selectRows } from './support/options.js';
import { figure, printTable } from './support/table.js';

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
const ROUNDS = flags.quick ? 2 : 10;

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
  return (best * 1000) / PASSES;
}

async function agentBytes(call) {
  const { wasm } = await compileAgent({ memoryBytes: 48 * 1024, mtu: 1024, tick: { text: `x = ${call}` } });
  return wasm.length;
}

const selected = selectRows(CALLS.map((call) => ({ name: call.split('(')[0], call })));
const bare = selected.length > 0 ? await agentBytes('.a') : 0;
const data = [];
for (const { name, call } of selected) {
  const [v8, wasm3] = [await microseconds('v8', call), await microseconds('wasm3', call)];
  data.push({ name, v8, wasm3, bytes: (await agentBytes(call)) - bare });
}
printTable({
  title: 'Pose functions called from KaRL',
  columns: ['Function', 'µs on V8', 'µs on wasm3', 'Bytes added to agent.wasm'],
  rows: data.map(({ name, v8, wasm3, bytes }) => [
    name,
    figure(v8),
    figure(wasm3),
    bytes.toLocaleString('en-US'),
  ]),
  notes: [
    'The region has 4 vertices. The transform interpolates among 20 versions, and climbs two frames to GPS.',
  ],
  data,
});
