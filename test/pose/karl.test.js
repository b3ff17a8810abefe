import assert from 'node:assert/strict';
import { before, describe, it, test } from 'node:test';
import { compileAgent } from '../../dist/host/builder/compile-agent.js';
import { Symbols } from '../../dist/host/builder/symbols.js';
import { FrameStore, Region, SearchArea } from '../../dist/host/pose/index.js';
import { memoryAtRest } from '../memory/measure.js';
import { boot } from '../support/compiled.js';
import { onEachEngine } from '../support/knowledge.js';
import { assertNear } from './support.js';

const HALF = Math.SQRT1_2;
const QUARTER = Math.PI / 2;
/** Metres in a degree of the sphere, and in a degree of the ellipsoid's equator and of a meridian there. */
const [ARC, EQUATOR, MERIDIAN] = [6371000, 6378137, 6335439.327].map((radius) => (radius * Math.PI) / 180);

const SET_UP = `.quarter = ${QUARTER}; .yaw = quat_from_axis_angle([0, 0, .quarter]);
frame_save('site', 'gps_frame', [0, 30, 100]);
frame_save('bot', 'site', [0, 0, 0], 10); frame_save('bot', 'site', [8, 0, 0, 0, 0, .quarter], 30);
region_save('r', [0, 0], [0, 0.01], [0.01, 0.01], [0.01, 0, 5]);
region_save('hot', [0, 0], [0, 0.005], [0.005, 0]); hot.object_type = 2; hot.priority = 7;
area.object_type = 4; area.size = 2; area.0 = 'r'; area.1 = 'hot'`;

/** Logic, its value, and the tolerance. */
const ANSWERS = [
  ['quat_from_axis_angle([0, 0, .quarter])', [0, 0, HALF, HALF]],
  ['quat_to_axis_angle([1, 0, 0, 0])', [Math.PI, 0, 0]],
  ['quat_multiply([1, 0, 0, 0], [0, 1, 0, 0])', [0, 0, 1, 0]],
  ['quat_invert([0, 2, 0, 0])', [0, -0.5, 0, 0]],
  ['quat_rotate(.yaw, [1, 0, 0])', [0, 1, 0]],
  ['quat_slerp([0, 0, 0, 1], [0, 0, 1, 0], 0.5)', [0, 0, HALF, HALF]],
  ["euler_to_axis_angle([0, 0, 90], 'degrees')", [0, 0, QUARTER]],
  ["euler_from_axis_angle([0, 0, .quarter], 'revolutions', 'IntrZYX')", [0.25, 0, 0]],
  ['orientation_angle([0, 0, 3], [0, 0, -3])', 2 * Math.PI - 6],
  ['pose_distance([1, 2], [4, 6, 12])', 13],
  ['pose_toward([0, 0], [3, 4], 2.5)', [1.5, 2, 0]],
  ['pose_toward([0, 0], [3, 4], 9)', [3, 4, 0]],
  ['pose_toward([3, 4], [3, 4], 0)', [3, 4, 0]],
  ['pose_to_parent([10, 5, 0, 0, 0, .quarter], [1, 0, 0, 0, 0, 0.5])', [10, 6, 0, 0, 0, QUARTER + 0.5]],
  ['pose_to_child([10, 5, 0, 0, 0, .quarter], [10, 6])', [1, 0, 0]],
  ['gps_from_local([0, 30], [1, 0, 0])', [1 / MERIDIAN, 30, 0], [1e-12, 1e-12, 1e-6]],
  ['gps_to_local([0, 30, 2], [0, 30.00001, 0])', [0, EQUATOR * 1e-5, 2], 1e-6],
  ['gps_distance([0, 10], [0, 11])', ARC, 1e-6],
  ['gps_bearing([5, -179], [5, 179])', 3 * QUARTER],
  ['gps_normalize([91, 10])', [89, -170, 0]],
  ["frame_save('spare', '', [0, 0])", 1],
  ["frame_origin('bot', 20)", [4, 0, 0, 0, 0, QUARTER / 2]],
  ["frame_origin('bot', 31)", 0],
  ["frame_related('bot', 'gps_frame') * 10 + frame_related('bot', 'gps_frame', 5)", 10],
  ["frame_transform([1, 0], 'bot', 'site')", [8, 1, 0]],
  ["frame_transform([0, 0, -5], 'bot', 'gps_frame', 10)", [0, 30, 105], 1e-8],
  ["frame_rotate([1, 0, 0], 'bot', 'gps_frame')", [0, 1, 0]],
  ["frame_distance([0, 0], 'bot', [4, 3], 'site', 20)", 3],
  ["region_save('spare', [0, 0], [1, 0], [0, 1]); spare.size", 3],
  ["[region_exists('r'), region_exists('area'), region_exists('none')]", [1, 1, 0]],
  ["[region_contains('r', [0.005, 0.005]), region_contains('r', [0.02, 0.005])]", [1, 0]],
  [
    "[region_margin('r', [0.001, 0.005]), region_margin('r', [-0.002, 0.005])]",
    [ARC / 1e3, -ARC / 500],
    1e-6,
  ],
  ["region_area('r')", EQUATOR * MERIDIAN * 1e-4, 0.01],
  [
    "[area_priority('area', [0.001, 0.001]), area_priority('area', [0.009, 0.009]), area_priority('area', [1, 1])]",
    [7, 1, 0],
  ],
];

const FAULTS = [
  ["frame_transform([0, 0], 'bot', 'nowhere')", 'unrelated-frames', /'nowhere'/],
  [
    "frame_save('g', 'site', [0, 0]); .gams.frames.g.inf.type = 'GPS'; frame_rotate([1, 0, 0], 'g', 'site')",
    'undefined-transform',
    /'g'/,
  ],
  [
    "frame_save('x', 'y', [0, 0]); frame_save('y', 'x', [0, 0]); frame_related('x', 'site')",
    'frame-cycle',
    /'x'/,
  ],
  [
    "frame_save('m', 'a', [0, 0], 1); frame_save('m', 'b', [0, 0], 3); frame_origin('m', 2)",
    'parent-changes',
    /'m'/,
  ],
  ["region_contains('area', [0, 0])", 'invalid-region', /'area'/],
  [
    "big.object_type = 1; big.type = 0; big.size = 1000000000000; region_area('big')",
    'invalid-region',
    /4096/,
  ],
  ["euler_to_axis_angle([0, 0, 1], 'grads')", 'bad-argument', /unit/],
  ['gps_distance([1, 2, 3, 4], [1, 2])', 'bad-argument', /'gps_distance' takes two arrays of 2, 3 or 6/],
];

const NAMES = [...new Symbols().builtins()]
  .filter(([, file]) => file.startsWith('pose/'))
  .map(([name]) => name);

test('every function has a case', () => {
  assert.ok(NAMES.length > 0);
  assert.deepEqual(
    NAMES.filter((name) => !ANSWERS.some(([logic]) => logic.includes(`${name}(`))),
    [],
  );
});

describe('the pose functions', () => {
  let built;
  before(async () => {
    const probes = [...ANSWERS, ...FAULTS].map(([text]) => ({ text }));
    built = await compileAgent({ memoryBytes: 48 * 1024, mtu: 1024, initial: { text: SET_UP }, probes });
  });

  onEachEngine('in KaRL', (create, engine) => {
    async function prepared(t) {
      const kb = await create();
      t.after(() => kb.close());
      kb.evaluate(SET_UP);
      return kb;
    }

    it('give the right values, and the same when compiled', async (t) => {
      const kb = await prepared(t);
      const { agent, fault } = await boot(engine, built.wasm);
      t.after(() => agent.dispose());
      assert.equal(fault, 0);
      for (const [index, [logic, expected, tolerance]] of ANSWERS.entries()) {
        assertNear(kb.evaluate(logic), expected, tolerance, logic);
        assert.equal(agent.evaluate(index), 0, logic);
        assertNear(agent.result, expected, tolerance, `compiled, ${logic}`);
      }
      for (const [index, [logic, code, message]] of FAULTS.entries()) {
        assert.throws(() => kb.evaluate(logic), { name: 'KarlError', code, message });
        assert.notEqual(agent.evaluate(ANSWERS.length + index), 0, logic);
      }
    });

    it('refuse arguments of the wrong number or type', async (t) => {
      const kb = await prepared(t);
      for (const name of NAMES) {
        for (const values of ['', '1', '1, 2', '1, 2, 3', '1, 2, 3, 4', "'r', 1, 2, 3, 4, 5"]) {
          assert.throws(() => kb.evaluate(`${name}(${values})`), {
            code: 'bad-argument',
            message: new RegExp(`'${name}' takes`),
          });
        }
      }
    });

    it('leak nothing, whichever allocation fails', async (t) => {
      const kb = await prepared(t);
      const { failNthAllocation } = kb.agent.core.exports;
      const logics = [SET_UP, ...[...ANSWERS, ...FAULTS].map(([text]) => text)].map((text) =>
        kb.compile(text),
      );
      const tasks = [
        ...logics.map((logic) => () => kb.evaluate(logic)),
        () => new FrameStore(kb).loadTree(['bot', 'site']),
        () => new SearchArea().load(kb, 'area'),
        () =>
          new SearchArea([
            new Region([
              [0, 0],
              [0, 1],
              [1, 1],
            ]),
          ]).save(kb, 'saved'),
      ];
      const codes = new Set(['out-of-memory', ...FAULTS.map(([, code]) => code)]);
      const didFail = (task, nth) => {
        failNthAllocation(nth);
        try {
          task();
        } catch (error) {
          if (!codes.has(error.code)) throw error;
        }
        return failNthAllocation(0) === 0;
      };
      const settled = () => {
        for (const task of tasks) didFail(task, 0);
        for (const [name] of kb.entries()) kb.delete(name);
        const used = memoryAtRest(kb);
        kb.evaluate(logics[0]);
        return used;
      };
      const used = settled();
      for (const task of tasks) for (let nth = 1; didFail(task, nth); ++nth);
      assert.equal(settled(), used);
    });
  });
});
