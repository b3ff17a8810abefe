import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { parseXml } from '@rgrove/parse-xml';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { batch, byName, isRunning, kats, read, shell } from './support.js';

const statuses = (steps) =>
  Object.fromEntries(Object.values(steps).map(({ name, status }) => [name, status]));

/** Leaves a background job, a child in a session of its own, a daemon, and one that ignores signals. */
const SPRAWL = `
  sleep 600 & echo $! >> pids
  setsid env -i sleep 600 & echo $! >> pids
  (setsid sleep 600 & echo $! >> pids)
  (trap "" INT TERM; exec sleep 600) & echo $! >> pids
  echo $$ >> pids`;

function pidsIn(cwd) {
  return existsSync(join(cwd, 'pids')) ? read(cwd, 'pids').split('\n').filter(Boolean).map(Number) : [];
}

test('a failed, killed or missing child fails the batch, and shows in every report', async () => {
  const { code, stdout, cwd, steps } = await batch(
    `<group>
      ${shell('fails &lt;&amp;&quot;', 'exit 3')}
      ${shell('killed', 'sleep 60', '<kill><time>0.1</time></kill>')}
      <process name="missing"><executable>no-such-program</executable></process>
      ${shell('passes', 'true')}
    </group>`,
    ['--junit', 'junit.xml', '--timeline'],
  );
  assert.equal(code, 1);
  assert.deepEqual(
    steps().main.children.map(({ status, code }) => [status, code]),
    [
      ['failed', 3],
      ['killed', 137],
      ['missing', 127],
      ['passed', 0],
    ],
  );
  assert.match(stdout, /^failed +fails <&" .* exited with 3 \[main.xml:2\]$/m);
  assert.match(stdout, /^killed +killed .* ended by SIGKILL/m);
  assert.match(stdout, /^missing +missing .* cannot start no-such-program/m);
  assert.match(stdout, /FAILED: 1 failed, 1 killed, 1 missing, 1 passed\n$/);
  assert.match(stdout, /^ {2}killed +\| *#+ *\|$/m);
  assert.match(stdout, /^ {2}killed +launch [\d.]+, run [\d.]+, exit [\d.]+$/m);

  const elements = (node) => node.children.filter(({ type }) => type === 'element');
  const [suite] = elements(parseXml(read(cwd, 'junit.xml')).root);
  assert.deepEqual(
    ['tests', 'failures', 'errors'].map((name) => suite.attributes[name]),
    ['4', '2', '1'],
  );
  assert.deepEqual(
    elements(suite).map((one) => [one.attributes.name, elements(one)[0]?.name]),
    [
      ['fails <&"', 'failure'],
      ['killed', 'failure'],
      ['missing', 'error'],
      ['passes', undefined],
    ],
  );
});

test('barriers and conditions order parallel children, nested files and inline groups', async () => {
  const barrier = (id) => `<barrier name="go"/><id>${id}</id><processes>2</processes>`;
  const { code, stdout, stderr, cwd } = await batch(
    {
      'main.xml': `<group>
        <setup><parallel>0</parallel><stdout>log</stdout><postcondition>#print('{c.code}')</postcondition></setup>
        <group file="$(SUB)/last.xml"><precondition>b.done &amp;&amp; b.code == 0</precondition></group>
        ${shell('b', 'echo b', `${barrier(1)}<precondition>a.done</precondition><postcondition>b.code = .kats.return; b.done = 1</postcondition>`)}
        ${shell('a', 'echo a', `${barrier(0)}<delay>0.1</delay><postcondition>a.done = 1</postcondition>`)}
      </group>`,
      'sub dir/last.xml': `<group><group>${shell('c', 'sleep 0.1; echo c')}</group><group file="end.xml"/></group>`,
      'sub dir/end.xml': `<group>${shell('d', 'echo d', '<postcondition>c.code = "a b"</postcondition>')}</group>`,
    },
    [],
    { SUB: 'sub dir' },
  );
  assert.deepEqual([code, stderr, read(cwd, 'log')], [0, 'a b', 'a\nb\nc\nd\n']);
  assert.match(stdout, /PASSED: 4 passed/);
});

test('children have locals of their own, and domains keep them apart', async () => {
  const sleep = (name, more) => `<sleep name="${name}"><delay>0</delay><timeout>0</timeout>${more}</sleep>`;
  const { steps } = await batch(`<group>
    ${sleep('writes', '<postcondition>.mine = ours = 1</postcondition>')}
    ${sleep('global', '<precondition>ours</precondition>')}
    ${sleep('local', '<precondition>.mine</precondition>')}
    ${sleep('elsewhere', '<domain>other</domain><precondition>ours</precondition>')}
  </group>`);
  const expected = { writes: 'passed', global: 'passed', local: 'timed-out', elsewhere: 'timed-out' };
  assert.deepEqual(statuses(steps()), { main: 'failed', ...expected });
});

test("a group's kill time is one budget: it stops the running child and starts nothing late", async () => {
  const { code, steps, cwd } = await batch(`<group>
    <setup><kill><time>0.3</time><signal>15</signal></kill></setup>
    ${shell('slow', 'exec sleep 600')}${shell('late', 'touch late')}
  </group>`);
  assert.deepEqual([code, steps().slow.code, steps().late.status], [1, 143, 'skipped']);
  assert.ok(!existsSync(join(cwd, 'late')));
  const early = await batch(`<group>${shell('quick', 'true')}</group>`, ['-p', '-t', '600']);
  assert.equal(early.code, 0);
});

test('a kill reaches the whole tree, and a program that then exits with 0 has passed', async () => {
  const kill = (more) => `<kill><when>ready</when>${more}</kill>`;
  const { steps, cwd } = await batch(`<group><setup><parallel/></setup>
    ${shell('tree', `${SPRAWL}; wait`, kill(''))}
    ${shell('tidy', 'trap "exit 0" INT; echo $$ >> pids; sleep 600; exit 1', kill('<signal>SIGINT</signal>'))}
    ${shell('deaf', 'trap "" INT; echo $$ >> pids; sleep 600', kill('<signal>2</signal><grace>0.1</grace>'))}
    ${shell('watch', 'touch pids; until [ $(wc -l < pids) = 7 ]; do sleep 0.05; done; sleep 0.2', '<postcondition>ready = 1</postcondition>')}
  </group>`);
  assert.deepEqual(
    ['tree', 'tidy', 'deaf'].map((name) => [steps()[name].status, steps()[name].code]),
    [
      ['killed', 137],
      ['passed', 0],
      ['killed', 137],
    ],
  );
  assert.equal(pidsIn(cwd).length, 7);
  assert.deepEqual(pidsIn(cwd).filter(isRunning), []);
});

// A process that drops its session, its environment and its parent cannot be traced, so `left some` keeps one.
for (const signals of [['SIGINT'], ['SIGHUP', 'SIGHUP']]) {
  test(`after ${signals.join(' and ')}, no process is left`, async (t) => {
    const cwd = scratch({
      'main.xml': `<group><setup><parallel/></setup>
        ${shell('running', `${SPRAWL}; wait`)}
        <group>${shell('left some', SPRAWL.replace('env -i ', ''))}${shell('nested', `${SPRAWL}; wait`)}${shell('never', 'true')}</group>
        <sleep name="waiting"><delay>1</delay><precondition>nothing</precondition></sleep>
      </group>`,
    });
    const { child, printed } = startKarlet(['kats', 'batch', '-9', '0', 'main.xml', '--json', 'out.json'], {
      cwd,
    });
    t.after(() => {
      for (const pid of pidsIn(cwd).filter(isRunning)) process.kill(pid, 'SIGKILL');
    });
    await until(() => pidsIn(cwd).length === 15);
    assert.equal(pidsIn(cwd).filter(isRunning).length, 14);
    // Not its streams' end, which a survivor would hold up.
    const exited = once(child, 'exit');
    child.kill(signals[0]);
    if (signals[1]) await printed('(interrupted)').then(() => child.kill(signals[1]));
    assert.equal((await exited)[0], 128 + constants.signals[signals[0]]);
    await until(() => !pidsIn(cwd).some(isRunning), 'every process to end');
    if (signals[1]) return;
    const steps = byName(JSON.parse(read(cwd, 'out.json')));
    const names = ['running', 'left some', 'nested', 'never', 'waiting'];
    assert.deepEqual(
      names.map((name) => steps[name].status),
      ['killed', 'passed', 'killed', 'skipped', 'killed'],
    );
  });
}

test('a standby covers for a failure, and is spare otherwise', async () => {
  const example = fileURLToPath(new URL('../../examples/kats/failover.xml', import.meta.url));
  const { code, stdout } = await karlet(['kats', 'batch', example]);
  assert.equal(code, 0);
  assert.match(stdout, /^the job is done\n.*replaced +worker.*passed +second worker.*took over/s);

  const roles = (first, second) =>
    batch(`<group><setup><parallel/></setup>
      ${shell('first', first, '<role>r</role>')}${shell('second', second, '<role>r</role><standby>30</standby>')}
    </group>`);
  assert.deepEqual(statuses((await roles('true', 'false')).steps()), {
    main: 'passed',
    first: 'passed',
    second: 'spare',
  });
  assert.deepEqual(statuses((await roles('false', 'false')).steps()), {
    main: 'failed',
    first: 'failed',
    second: 'failed',
  });
});

test('the children of a batch share one UDP port, and meet a peer in the domain that -d gives', async () => {
  const [a, b] = await freeAddresses(2);
  const member = (id) =>
    `<sleep><barrier>go</barrier><id>${id}</id><processes>3</processes><delay>0</delay></sleep>`;
  const cwd = scratch({
    'in/main.xml': `<group><setup><parallel/><domain>loses</domain><transport file="net.xml"/></setup>${member(0)}${member(1)}</group>`,
    'in/net.xml': `<transport><type>udp</type><host>${a}</host><host>${b}</host></transport>`,
  });
  const results = await Promise.all([
    karlet(['kats', 'batch', '-f', 'in/main.xml', '-d', 'wins'], { cwd }),
    karlet(['kats', 'sleep', '-l', '0', '-a', 'go', '-i', '2', '-n', '3', '-d', 'wins', '-u', b, '-u', a]),
  ]);
  assert.deepEqual(
    results.map(({ code }) => code),
    [0, 0],
  );
});

test('a barrier that a sequential group uses twice draws a warning', async () => {
  const member = (id) =>
    `<sleep><barrier>go</barrier><id>${id}</id><processes>2</processes><delay>0</delay></sleep>`;
  const pair = `<group><parallel/>${member(0)}${member(1)}</group>`;
  const { stderr } = await batch(`<group>${pair}\n${pair}</group>`, ['--dry-run']);
  const warning =
    "karlet kats: main.xml:2: an earlier step uses the barrier 'go', and a name works only once\n";
  assert.equal(stderr, warning.repeat(2));
});

test('--dry-run draws the plan and starts nothing', async () => {
  const cwd = scratch({
    'main.xml': `<group><setup><parallel/></setup>
      ${shell('a', 'touch ran', '<barrier name="go"/><processes>3</processes><kill><time>5</time></kill>')}
      <group><precondition>a.done</precondition><sleep><delay>2</delay></sleep></group>
    </group>`,
  });
  const { stdout } = await kats('batch', ['main.xml', '--dry-run'], { cwd });
  const expected = [
    'main (parallel group)',
    '├─ a (process)',
    '│    barrier       go, as id 0 of 3',
    '│    launch        sh -c "touch ran"',
    '│    kill          SIGKILL after 5 s',
    '└─ group (sequential group)',
    '   │ precondition  a.done',
    '   └─ sleep (sleep)',
    '        delay         2 s',
    '',
    'Barrier go: 0 a; id 1, 2 must come from elsewhere',
    'Network: domain KATS, no transport',
  ];
  assert.equal(stdout, `${expected.join('\n')}\n`);
  assert.ok(!existsSync(join(cwd, 'ran')));
});
