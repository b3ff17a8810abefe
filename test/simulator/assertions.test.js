import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from 'karlet/sim';

const judge = async (scenario, assertion) =>
  (await simulate({ agents: 3, ...scenario, assert: [assertion] })).assertions[0];
const write = (at, agents, logic) => ({ at, agents, write: logic });

test('end names the agents that fail, and their values', async () => {
  const init = '.v{.id} = .id * 2';
  assert.ok((await judge({ init }, { end: '.v{.id} < 3', agents: '0-1' })).passed);
  const { passed, failures } = await judge({ init }, { end: '#size("a b") && .v{.id} < 3.5 + none' });
  assert.equal(passed, false);
  assert.deepEqual(failures, [
    {
      agent: 2,
      time: 10,
      values: [
        ['.v2', 4n],
        ['none', undefined],
      ],
    },
  ]);
});

test('always catches a value that is there for a moment, on the writer and on its peers', async () => {
  const timeline = [write(1, 0, 'x = 9'), write(1.0001, 0, 'x = 0')];
  const { failures } = await judge({ timeline }, { always: 'x < 9' });
  assert.deepEqual(
    failures.map(({ agent, time }) => `${agent}@${time}`),
    ['0@1', '1@1.001', '2@1.001'],
  );
  assert.ok((await judge({ timeline }, { end: 'x < 9' })).passed);
});

test('eventually includes its deadline, and need not last', async () => {
  const timeline = [write(2, 0, 'x = 1'), write(3, 0, 'x = 0')];
  const met = await judge({ timeline }, { eventually: 'x', by: 2.001 });
  assert.deepEqual([met.passed, met.time], [true, 2.001]);
  const missed = await judge({ timeline }, { eventually: 'x', by: 2 });
  assert.deepEqual(
    missed.failures.map(({ agent }) => agent),
    [1, 2],
  );
});

test('agreement dates from the last change, and ignores locals and repeats', async () => {
  const scenario = {
    link: { delay: 0.25 },
    timeline: [write(1, 0, 'x = 1; s = "a"; a = [1, 2]'), write(4, 1, 'x = 2'), write(6, 1, 'x = 2')],
  };
  const agreed = await judge(scenario, { agree: true });
  assert.deepEqual([agreed.passed, agreed.time], [true, 4.25]);
  assert.equal((await judge(scenario, { agree: 's' })).time, 1.25);
  assert.equal((await judge(scenario, { agree: true, by: 4 })).reason, 'they agreed late');
  assert.equal((await judge(scenario, { agree: 'typo' })).passed, false);
  const timeline = scenario.timeline.slice(0, 2);
  assert.equal((await judge({ ...scenario, timeline }, { agree: true, within: 0.25 })).passed, true);
  assert.equal((await judge({ ...scenario, timeline }, { agree: true, within: 0.2 })).passed, false);
});

test('a reboot, a cleared variable or another type is a disagreement, and a stopped agent is not', async () => {
  const held = async (...events) => {
    const { failures } = await judge({ timeline: [write(1, 0, 'x = 1'), ...events] }, { agree: true });
    return failures.map(({ values }) => values[0][1]);
  };
  assert.deepEqual(await held({ at: 2, reboot: 2 }), [1n, undefined]);
  assert.deepEqual(await held(write(2, 2, '#clear_var("x")')), [1n, undefined]);
  assert.deepEqual(await held({ at: 2, partition: [2] }, write(3, 2, 'x = 1.0')), [1n, 1]);
  assert.deepEqual(await held({ at: 2, stop: 2 }, write(3, 0, 'x = 5')), []);
});

test('an assertion that no agent could judge fails', async () => {
  for (const assertion of [{ end: '1' }, { eventually: '0' }, { agree: true }]) {
    assert.equal((await judge({ timeline: [{ at: 1, stop: 'all' }] }, assertion)).passed, false);
  }
});

test('chaos is over in time, replays as a timeline, and makes plain MADARA diverge', async () => {
  const kinds = new Set();
  let diverged = 0;
  for (let seed = 1; seed <= 15; ++seed) {
    const timeline = [write(9, 'all', 'up.{.id} = 1')];
    const scenario = {
      agents: 4,
      seed,
      timeline,
      assert: [{ end: 'up.0 + up.1 + up.2 + up.3 == 4' }, { agree: true }],
    };
    const { chaos, assertions, fingerprint } = await simulate({ ...scenario, chaos: { writes: 10 } });
    assert.ok(assertions[0].passed, `seed ${seed} left a fault behind`);
    assert.ok(chaos.every(({ at }) => at <= 5));
    assert.equal(
      (await simulate({ ...scenario, timeline: [...chaos, ...timeline] })).fingerprint,
      fingerprint,
    );
    for (const event of chaos) kinds.add(Object.keys(event)[1]);
    diverged += Number(!assertions[1].passed);
  }
  assert.deepEqual([...kinds].sort(), ['heal', 'join', 'link', 'partition', 'reboot', 'stop', 'write']);
  assert.ok(diverged >= 12);
});
