import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { Simulation, simulate } from 'karlet/sim';
import { requireCompiler } from '../support/tools.js';

const BEAT = 'beat.{.id} = ++.beat';

async function open(t, scenario, hooks) {
  const simulation = await Simulation.create(scenario, hooks);
  t.after(() => simulation.close());
  return simulation;
}

async function observe(scenario) {
  const events = [];
  const report = await simulate(scenario, { onDatagram: (event) => events.push(event) });
  return { report, events, delivered: events.filter(({ outcome }) => outcome === 'delivered') };
}

const valuesOf = (simulation, name) => simulation.agents.map(({ knowledge }) => knowledge?.get(name));

describe('determinism', () => {
  const scenario = {
    groups: [
      { name: 'chips', count: 3, board: 'rp2040' },
      { name: 'hosts', count: 3 },
    ],
    duration: 4,
    logic: 'r.{.id} = #rand_int(0, 1000000); shared = #rand_double(); t = #get_time()',
    topology: { kind: 'random', degree: 3 },
    link: { loss: 0.2, duplicate: 0.1, jitter: 0.2, bandwidth: 100_000 },
    chaos: { faults: 12, writes: 5 },
  };
  async function trace(t, changes, drive = (simulation) => simulation.run()) {
    const events = [];
    const simulation = await open(
      t,
      { ...scenario, ...changes },
      { onDatagram: (event) => events.push(event) },
    );
    await drive(simulation);
    const ends = simulation.agents.map(({ knowledge }) => [knowledge.id, knowledge.entries()]);
    return { events, ends, fingerprint: simulation.report().fingerprint };
  }

  test('a seed gives the same run however it is driven, and another seed does not', async (t) => {
    const first = await trace(t, {});
    assert.ok(first.events.length > 300);
    const stepwise = (simulation) => {
      simulation.runTo(1.234);
      while (simulation.step());
    };
    assert.deepEqual(await trace(t, {}, stepwise), first);
    assert.deepEqual(await trace(t, {}, (simulation) => simulation.run({ speed: 50 })), first);
    const other = await trace(t, { seed: 2 });
    assert.notEqual(other.fingerprint, first.fingerprint);
    assert.notEqual(other.ends[0][0], first.ends[0][0]);
  });

  test('both engines give the same run', { skip: requireCompiler() }, async (t) => {
    assert.deepEqual(await trace(t, { engine: 'wasm3' }), await trace(t, { engine: 'v8' }));
  });

  test('assertions do not change the run', async (t) => {
    const watched = await trace(t, { assert: [{ always: '.id < 3' }, { agree: true }] });
    assert.deepEqual(watched, await trace(t, {}));
  });
});

describe('agents', () => {
  test('groups have their own logic and rate, and inherit the rest', async (t) => {
    const groups = [
      { name: 'fast', count: 2, hertz: 50 },
      { name: 'slow', count: 1, logic: '--.n' },
    ];
    const simulation = await open(t, {
      groups,
      duration: 2,
      init: '.n = 1000 * .id + .agents',
      logic: '++.n',
    });
    await simulation.run();
    assert.deepEqual(valuesOf(simulation, '.n'), [103n, 1103n, 1983n]);
  });

  test('a late join, a stop and reboots', async (t) => {
    const timeline = [
      { at: 1, join: 3 },
      { at: 1, stop: 2 },
      { at: 2, reboot: 0 },
      { at: 2, reboot: 1, newId: true },
    ];
    const simulation = await open(t, { agents: 4, duration: 3, logic: BEAT, timeline });
    const before = simulation.agents.map(({ knowledge }) => knowledge?.id);
    assert.equal(before[3], undefined);
    await simulation.run();
    assert.deepEqual(valuesOf(simulation, '.beat'), [10n, 10n, undefined, 20n]);
    assert.equal(simulation.agents[0].knowledge.id, before[0]);
    assert.notEqual(simulation.agents[1].knowledge.id, before[1]);
    assert.ok(simulation.report().traffic.dropped.stopped > 0);
  });

  test('poor entropy repeats at each start, and an uptime clock restarts', async (t) => {
    const groups = [
      { name: 'poor', count: 1, poorEntropy: true, clock: 'uptime' },
      { name: 'rich', count: 1 },
    ];
    const init = '.r = #rand_double(); .t = #get_time()';
    const simulation = await open(t, { groups, init, timeline: [{ at: 2, reboot: 'all' }] });
    const before = valuesOf(simulation, '.r');
    await simulation.run();
    assert.deepEqual(
      valuesOf(simulation, '.r').map((value, index) => value === before[index]),
      [true, false],
    );
    assert.deepEqual(valuesOf(simulation, '.t'), [0n, 2_000_000_000n]);
  });

  test('#sleep takes simulated time, from that agent alone', async () => {
    const groups = [
      { name: 'sleeper', count: 1, init: '.slept = #sleep(3600); awake = 1', logic: '++.n' },
      { name: 'other', count: 1 },
    ];
    const { report, delivered } = await observe({
      groups,
      duration: 3601,
      assert: [{ end: '.slept == 3600 && .n == 10', agents: 'sleeper' }],
    });
    assert.ok(report.passed);
    assert.deepEqual(
      delivered.map(({ time }) => time),
      [3600.001],
    );
  });

  test('files and the environment are off unless asked for', async () => {
    const codeOf = async (init, options) => (await simulate({ init, options })).error?.cause.code;
    assert.equal(await codeOf('#read_file("absent")'), 'files-disabled');
    assert.equal(await codeOf('#expand_env("$(HOME)")'), 'environment-disabled');
    assert.equal(await codeOf('#read_file("absent")', { allowFiles: true }), undefined);
  });

  test('runaway logic ends the run, naming the agent', async () => {
    const { passed, error } = await simulate({
      timeline: [{ at: 2, write: '.i[0->1000000000)(1)', agents: 1 }],
    });
    assert.deepEqual([passed, error.agent, error.time, error.cause.code], [false, 1, 2, 'too-many-steps']);
  });

  test('a board limits memory, splits at its MTU and paces its link', async () => {
    assert.ok((await simulate({ board: 'rp2040', init: '.a[3000] = 1' })).passed);
    const full = await simulate({ board: 'rp2040', init: '.a[7000] = 1' });
    assert.equal(full.error.cause.code, 'out-of-memory');
    const { report, events } = await observe({
      board: 'rp2040',
      timeline: [{ at: 0, write: 'a[400] = 1', agents: 0 }],
      assert: [{ agree: 'a' }],
    });
    assert.equal(Math.max(...events.map(({ bytes }) => bytes.length)), 1024);
    assert.ok(report.assertions[0].time > (3208 * 10) / 115_200);
    assert.ok(report.passed);
  });

  test('hooks can define functions and hear what is printed', async () => {
    const lines = [];
    await simulate(
      { timeline: [{ at: 1.5, write: '.s = sense(); #print("{.s}")', agents: 1 }] },
      {
        onStart: ({ index }, knowledge) => knowledge.define('sense', () => BigInt(index + 40)),
        onPrint: (line) => lines.push(line),
      },
    );
    assert.deepEqual(lines, [{ time: 1.5, agent: 1, text: '41' }]);
  });
});

describe('the network', () => {
  test('topologies', async (t) => {
    const linksOf = async (topology, agents = 5) =>
      (await open(t, { agents, topology })).agents.map(({ neighbours }) => neighbours);
    for (const [topology, expected] of [
      ['full', '1234 0234 0134 0124 0123'],
      ['line', '1 02 13 24 3'],
      ['ring', '14 02 13 24 03'],
      [{ kind: 'grid', width: 2 }, '12 03 034 12 2'],
      [{ kind: 'star', hub: 2 }, '2 2 0134 2 2'],
      [{ kind: 'links', links: [[4, 0]] }, '4    0'],
    ]) {
      assert.equal((await linksOf(topology)).map((links) => links.join('')).join(' '), expected);
    }
    assert.deepEqual((await linksOf({ kind: 'ring', neighbours: 4 }, 9))[0], [1, 2, 7, 8]);
    const random = await linksOf({ kind: 'random', degree: 5 }, 40);
    assert.ok(random.every(({ length }) => length <= 5) && random.flat().length >= 196);
    const reached = new Set([0]);
    for (const agent of reached) for (const next of random[agent]) reached.add(next);
    assert.equal(reached.size, 40);
  });

  test('loss and duplication have their rates, and every datagram is accounted for', async () => {
    const { traffic, counters } = await simulate({
      agents: 3,
      hertz: 100,
      logic: BEAT,
      link: { loss: 0.3, duplicate: 0.1, delay: 0.5 },
    });
    const { sent, delivered, duplicated, inFlight, dropped } = traffic;
    assert.equal(sent, 3000);
    assert.ok(Math.abs(dropped.loss / 6000 - 0.3) < 0.02 && Math.abs(duplicated / 4200 - 0.1) < 0.02);
    assert.equal(delivered + inFlight + dropped.loss, 2 * sent + duplicated);
    assert.equal(counters.datagramsReceived, delivered);
  });

  test('jitter reorders, within its bounds', async () => {
    const { events, delivered } = await observe({ logic: BEAT, link: { delay: 0.2, jitter: 0.5 } });
    const sentAt = ({ bytes }) => events.find((event) => event.bytes === bytes).time;
    const delays = delivered.map((event) => event.time - sentAt(event));
    assert.ok(Math.min(...delays) >= 0.2 && Math.max(...delays) <= 0.7);
    const order = delivered.filter(({ from }) => from === 0).map(sentAt);
    assert.notDeepEqual(
      order,
      order.toSorted((a, b) => a - b),
    );
    assert.ok(events.every(({ time }, index) => index === 0 || events[index - 1].time <= time));
  });

  test('bandwidth paces a link, and its queue is bounded', async () => {
    const { traffic } = await simulate({ hertz: 100, logic: BEAT, link: { bandwidth: 16_000, queue: 1000 } });
    assert.ok(traffic.bytesDelivered <= 40_000 && traffic.bytesDelivered > 39_000);
    assert.ok(traffic.dropped.queue > 1500 && traffic.inFlight <= 14);
  });

  test('partitions and link changes apply to the links that they name', async () => {
    const { delivered, report } = await observe({
      agents: 3,
      duration: 5,
      logic: BEAT,
      link: { delay: 0 },
      timeline: [
        { at: 0, partition: [0] },
        { at: 1, heal: true },
        { at: 2, link: { down: true }, between: [0, '1-2'] },
        { at: 3, link: { down: false } },
        { at: 4, link: { mtu: 100 }, from: 2 },
      ],
    });
    const routesIn = (second) =>
      [
        ...new Set(
          delivered.filter(({ time }) => Math.floor(time) === second).map(({ from, to }) => `${from}${to}`),
        ),
      ]
        .sort()
        .join();
    const all = '01,02,10,12,20,21';
    assert.deepEqual([0, 1, 2, 3, 4].map(routesIn), ['12,21', all, '12,21', all, '01,02,10,12']);
    assert.deepEqual(report.traffic.dropped, {
      loss: 0,
      partition: 40,
      down: 40,
      queue: 0,
      mtu: 20,
      stopped: 0,
    });
  });
});

test('a paced run keeps behind the wall clock, and can be paused', async (t) => {
  const simulation = await open(t, { duration: 1e6, logic: BEAT });
  const pause = new AbortController();
  const start = performance.now();
  await simulation.run({ speed: 10, signal: pause.signal, onProgress: (time) => time > 1 && pause.abort() });
  assert.ok(simulation.time > 1 && simulation.time <= (performance.now() - start) / 100);
  assert.equal(simulation.report().passed, false);
});
