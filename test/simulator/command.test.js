import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { karlet, scratch, startKarlet } from '../support/cli.js';

const example = (name) => fileURLToPath(new URL(`../../examples/sim/${name}`, import.meta.url));
const sim = (flags, ...rest) => karlet(['sim', ...flags.split(' '), ...rest]);

test('the examples pass', async () => {
  const gossip = await karlet(['sim', example('gossip.yaml')]);
  assert.equal(gossip.code, 0);
  assert.match(gossip.stdout, /^Dropped +[\d,]+ loss, \d+ partition$/m);
  assert.match(gossip.stdout, /^ok {4}agents agree by 19 s \(at 14\.\d+ s\)$/m);
  const election = await sim('--chaos --seeds 5', example('election.jsonc'));
  assert.deepEqual(election, { code: 0, stdout: '5 of 5 seeds passed\n', stderr: '' });
});

test('flags describe a run, and a failed assertion sets the exit code', async () => {
  const flags = '-n 4 -t 3 --topology ring:2 --delay 20ms --partition 1:0,1 --write 2:0:x=7 --assert x==7';
  const { code, stdout } = await sim(flags);
  assert.equal(code, 1);
  assert.match(
    stdout,
    /FAIL {2}at the end: x==7 \(false on 2 of 4 agents\)\n +agent 2 at 3.000 s: x = unset\n/,
  );
  const report = JSON.parse((await sim(`${flags} --json -k`)).stdout);
  assert.deepEqual(report.assertions[0].failures[1], { agent: 3, time: 3, values: { x: null } });
  assert.deepEqual(report.knowledge[1], { '.agents': 4, '.id': 1, x: 7 });
  assert.equal(report.traffic.dropped.partition, 1);
});

test('a failing seed is named, and fails again alone', async () => {
  const flags = '-n 4 --chaos-writes 5 --agree';
  const many = await sim(`${flags} --seed 7 --seeds 4`);
  const [, seed, reason] = /^FAIL {2}seed (\d+): (.*)$/m.exec(many.stdout);
  assert.match(many.stdout, new RegExp(`of 4 seeds passed; for the details, use --seed ${seed} `));
  const alone = await sim(`${flags} --seed ${seed}`);
  assert.deepEqual([many.code, alone.code], [1, 1]);
  assert.ok(alone.stdout.includes(reason) && alone.stdout.includes('Chaos     {"at":'));
});

test('what logic prints is tagged, and cannot drive the terminal', async () => {
  const { stderr } = await sim('--write', '1.5:1:#print("a\x1b[2J\nb {.id}\n")');
  assert.equal(stderr, '[1.500 s agent 1] a\\x1b[2J\n[1.500 s agent 1] b 1\n');
});

test('mistakes name their place', async () => {
  const cwd = scratch({ 'a.yaml': 'link:\n  loss: 2\n', 'bad.karl': 'x = 1;\ny = (', 'late.karl': '\nf()' });
  for (const [args, code, message] of [
    [['a.yaml'], 1, /^a\.yaml:2:9: link\.loss: expected a number from 0 to 1, not 2\n.*loss: 2\n +\^\n$/],
    [['bad.karl'], 1, /^bad\.karl:2:\d+: /],
    [
      ['late.karl'],
      1,
      /^karlet: agent \d failed at 0\.\d+ s\nlate\.karl:2:1: the function 'f' is not defined/,
    ],
    [['--loss', '30'], 2, /--loss: expected a chance from 0 to 1, such as 0.3 or 30%/],
    [[], 2, /give a KaRL file/],
  ]) {
    const result = await karlet(['sim', ...args], { cwd });
    assert.equal(result.code, code);
    assert.match(result.stderr, message);
  }
});

test('an interrupted run reports how far it got, and fails', async () => {
  const run = startKarlet(['sim', '-t', '1e6', '--speed', '1', '--init', '#print("up")']);
  await run.printed('agent 1] up');
  run.child.kill('SIGINT');
  const { code, stdout, stderr } = await run.ended;
  assert.equal(code, 1);
  assert.match(stdout, /^Run +2 agents/);
  assert.match(stderr, /interrupted before the end/);
});
