import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readScenario, simulate } from '../../dist/host/simulator/index.js';
import { karlet } from '../support/cli.js';
import { caseCount } from '../support/random.js';
import { requireCompiler } from '../support/tools.js';
import { bytesBetween, costOfOneRepair, faultSchedule, idleRate, secondsToAgree } from './scenarios.js';

const seeds = Array.from({ length: caseCount(40) }, (_, index) => index + 1);
const options = { converge: true };
const reasons = ({ error, assertions }) =>
  error?.cause.message ?? assertions.map(({ reason }) => reason).join();

async function passes(scenario, hooks) {
  const report = await simulate({ duration: 60, options, ...scenario }, hooks);
  assert.ok(report.passed, reasons(report));
  return report;
}

test('fault schedules end in identical knowledge, with no last write lost', async () => {
  for (const seed of seeds) {
    const report = await simulate(faultSchedule(seed, true));
    assert.ok(report.passed, `seed ${seed}: ${reasons(report)}`);
  }
});

test('the same schedules fail both checks without convergence', async () => {
  const failures = [0, 0];
  for (const seed of seeds) {
    const { assertions } = await simulate(faultSchedule(seed, false));
    for (const [index, { passed }] of assertions.entries()) failures[index] += Number(!passed);
  }
  for (const count of failures) assert.ok(count > seeds.length / 2, `${failures} of ${seeds.length}`);
});

test('the check on last writes fails where agents agree on an older one', async () => {
  const { assertions } = await simulate({
    link: { delay: 2 },
    timeline: [
      { at: 1, agents: 0, write: '#set_clock(9); x = 1' },
      { at: 2, agents: 1, write: 'x = 2' },
    ],
    assert: [{ agree: 'x' }, { lastWrite: 'x' }],
  });
  assert.deepEqual(
    assertions.map(({ passed }) => passed),
    [true, false],
  );
});

test('a run is the same on wasm3', { skip: requireCompiler() }, async () => {
  const [v8, wasm3] = await Promise.all(
    ['v8', 'wasm3'].map((engine) => simulate({ ...faultSchedule(5, true), engine })),
  );
  assert.equal(wasm3.fingerprint, v8.fingerprint);
});

test('100 agents on a grid at 30% loss agree within 5 s of the last write', async () => {
  const seconds = await secondsToAgree('grid', 1);
  assert.ok(seconds < 5, `${seconds} s`);
});

test('idle traffic is under 50 bytes a second, for 100 variables or 10,000', async () => {
  for (const variables of [100, 10_000]) {
    const rate = await idleRate(variables);
    assert.ok(rate > 0 && rate < 50, `${rate} bytes a second for ${variables}`);
  }
});

test('repairing one variable of 10,000 costs under 2% of a resend', async () => {
  const { repair, resend, report } = await costOfOneRepair(3);
  assert.ok(report.passed, reasons(report));
  assert.ok(repair < 0.02 * resend, `${repair} of ${resend} bytes`);
});

test('a late joiner gets 10,000 variables through 30% loss', () =>
  passes({
    link: { loss: 0.3 },
    timeline: [
      { at: 1, agents: 0, write: '.i[0->10000) (v.{.i} = .i)' },
      { at: 10, join: 1 },
    ],
    assert: [{ agree: true, within: 30 }, { end: 'v.9999 == 9999' }],
  }));

test('values that are rewritten on every tick still cross a line without relays', () =>
  passes({
    agents: 5,
    topology: 'line',
    duration: 15,
    logic: 'beat.{.id} = ++.beat',
    assert: [{ end: 'beat.0 > 100 && beat.4 > 100' }],
  }));

for (const newId of [false, true]) {
  test(`a write just after a reboot beats the older one, with ${newId ? 'a new' : 'the same'} id`, async () => {
    const { counters } = await passes({
      agents: 3,
      clock: 'uptime',
      timeline: [
        { at: 9, agents: 0, write: 'x = 1' },
        { at: 9.01, reboot: 0, newId },
        { at: 9.01, agents: 0, write: 'x = 2' },
      ],
      assert: [{ end: 'x == 2' }],
    });
    assert.equal(counters.writesDefended, 1);
  });
}

test('it does so even when the older one is still on its way', () =>
  passes({
    clock: 'uptime',
    link: { delay: 0.5 },
    timeline: [
      { at: 9, agents: 0, write: 'x = 1' },
      { at: 9.01, reboot: 0 },
      { at: 9.01, agents: 0, write: 'x = 2' },
    ],
    assert: [{ end: 'x == 2' }],
  }));

test("a rebooted writer gives way to another agent's later write", () =>
  passes({
    clock: 'uptime',
    timeline: [
      { at: 5, agents: 0, write: 'x = 1' },
      { at: 6, partition: [0] },
      { at: 7, reboot: 0 },
      { at: 7, agents: 0, write: 'x = 2' },
      { at: 8, agents: 1, write: 'x = 3' },
      { at: 9, heal: true },
    ],
    assert: [{ end: 'x == 3' }],
  }));

for (const [initialWins, mode] of [
  [false, 3],
  [true, 0],
]) {
  test(`initial logic ${initialWins ? 'can be made to replace' : 'gives way to'} what others wrote`, () =>
    passes({
      agents: 3,
      clock: 'uptime',
      options: { converge: { initialWins } },
      init: 'mode = 0; count.{.id} = 0',
      timeline: [
        { at: 5, agents: 1, write: 'mode = 3' },
        { at: 5, write: 'count.{.id} = 57' },
        { at: 9, reboot: 0 },
      ],
      assert: [{ agree: true }, { end: `mode == ${mode} && count.0 == 0 && count.1 == 57` }],
    }));
}

test('a clearing crosses a partition, and is forgotten after its life', async () => {
  const used = [];
  let first;
  await passes(
    {
      agents: 3,
      options: { converge: { tombstoneLife: 20 } },
      timeline: [
        { at: 1, agents: 0, write: 'kept = 1; .i[0->200) (v.{.i} = .i)' },
        { at: 2, partition: [2] },
        { at: 3, agents: 1, write: '.i[0->200) (#delete_var("v.{.i}"))' },
        { at: 4, heal: true },
        ...[20, 50].map((at) => ({ at, agents: 0, write: 'measure()' })),
      ],
      assert: [{ agree: true, by: 20 }, { end: 'kept && !v.7' }],
    },
    {
      onStart(_, knowledge) {
        first ??= knowledge;
        knowledge.define('measure', () => void used.push(first.counters().memoryUsed));
      },
    },
  );
  assert.ok(used[0] - used[1] > 150 * 128, `${used}`);
});

/** Also checks that the swarm is back to beacons alone. */
async function settles(scenario, agents) {
  const { bytes, report } = await bytesBetween({ options, ...scenario }, [120, 1320]);
  assert.ok(report.passed, reasons(report));
  const rate = bytes[0] / 1200 / agents;
  assert.ok(rate < 50, `${rate} bytes a second`);
  return report;
}

test('boards that keep different prefixes get those, pass on their own writes, and fall silent', async () => {
  const board = (name, keep) => ({ name, count: 1, board: 'rp2040', options: { converge: { keep } } });
  await settles(
    {
      groups: [{ name: 'gateways', count: 2 }, board('a', ['a.', 'both.']), board('b', ['b.', 'both.'])],
      link: { loss: 0.2 },
      timeline: [
        { at: 0, partition: ['a', 'b'] },
        {
          at: 1,
          agents: 0,
          write: '.i[0->2000) (big.{.i} = 1); .i[0->30) (a.{.i} = b.{.i} = both.{.i} = 1)',
        },
        { at: 1, agents: 'a', write: 'reading = 7' },
        { at: 3, heal: true },
      ],
      assert: [
        { agree: true, agents: 'gateways' },
        { agree: 'both.' },
        { agree: 'a.', agents: ['gateways', 'a'] },
        { agree: 'b.', agents: ['gateways', 'b'] },
        { end: 'reading == 7', agents: 'gateways' },
        { end: '!big.0 && !b.0', agents: 'a' },
      ],
    },
    4,
  );
});

for (const [what, write] of [
  ['more variables than it has room for', '.i[0->2000) (v.{.i} = .i)'],
  ['a value above its queue length', 'v[2000] = 1'],
]) {
  test(`a board that is offered ${what} does not keep repair going`, async () => {
    const { counters } = await settles(
      {
        groups: [
          { name: 'gateway', count: 1, options: { maxFragmentSize: 800 } },
          { name: 'board', count: 1, options: { limits: { memory: 48 * 1024 }, queueLength: 12_288 } },
        ],
        timeline: [
          { at: 0.5, agents: 0, write: 'small = 1' },
          { at: 1, agents: 0, write },
          { at: 20, partition: [0] },
          { at: 20, agents: 0, write: 'small = 2' },
          { at: 21, heal: true },
        ],
        assert: [{ agree: 'small' }],
      },
      2,
    );
    assert.ok(counters.noRoom + counters.oversize > 0);
  });
}

test('two boards at a low rate still finish their comparisons', () =>
  passes({
    board: 'rp2040',
    options: { converge: { rate: 1000, keep: ['v.', 'w.'] } },
    timeline: [
      { at: 0, partition: [0] },
      { at: 1, agents: 0, write: '.i[0->60) (v.{.i} = .i)' },
      { at: 1, agents: 1, write: '.i[0->15) (w.{.i} = .i)' },
      { at: 2, heal: true },
    ],
    assert: [{ agree: true, within: 30 }],
  }));

test('repair passes through a relay that does not converge', () =>
  passes({
    topology: 'line',
    groups: [
      { name: 'left', count: 1, options: { rebroadcastTtl: 2 } },
      { name: 'relay', count: 1, options: { converge: false, participantRebroadcastTtl: 2 } },
      { name: 'right', count: 1, options: { rebroadcastTtl: 2 } },
    ],
    timeline: [
      { at: 0, partition: [0] },
      { at: 1, agents: 0, write: 'x = 1; y = 2' },
      { at: 2, heal: true },
    ],
    assert: [{ agree: true }, { end: 'y == 2' }],
  }));

test('the example passes, and fails without convergence', async () => {
  const scenario = await readScenario(
    new URL('../../examples/converge/mission.yaml', import.meta.url).pathname,
  );
  assert.ok((await simulate(scenario)).passed);
  assert.ok(!(await simulate({ ...scenario, options: {} })).passed);
});

test('karlet sim has flags for it', async () => {
  const flags = 'sim -n 5 -t 60 --loss 30% --chaos-writes 20 --agree --last-write'.split(' ');
  const [plain, converging] = await Promise.all([karlet(flags), karlet([...flags, '--converge'])]);
  assert.equal(plain.code, 1);
  assert.equal(converging.code, 0, converging.stdout);
  assert.match(converging.stdout, /^Repair +[\d,]+ bytes; \d+ records repaired/m);
});
