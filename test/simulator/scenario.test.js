import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readScenario, simulate } from 'karlet/sim';
import { scratch } from '../support/cli.js';

const runFile = async (files) => simulate(await readScenario(join(scratch(files), Object.keys(files)[0])));

test('a bad value is refused by its name', async () => {
  for (const [scenario, message] of [
    [{ agent: 3 }, /^agent: unknown key; expected one of agents, /],
    [{ agents: 12_001 }, /^agents: expected a whole number from 1 to 12000, not 12001/],
    [{ agents: 2, groups: [] }, /^groups: give either/],
    [{ groups: [{ name: 'all', count: 1 }] }, /^groups\[0\]\.name: /],
    [{ link: { loss: 30 } }, /^link\.loss: expected a number from 0 to 1, not 30/],
    [{ topology: { kind: 'ring', neighbours: 3 } }, /^topology\.neighbours: expected an even/],
    [{ topology: { kind: 'links', links: [[0, 2]] } }, /^topology\.links\[0\]\[1\]: /],
    [{ timeline: [{ stop: 0 }] }, /^timeline\[0\]\.at: missing/],
    [{ timeline: [{ at: 11, stop: 0 }] }, /^timeline\[0\]\.at: expected a number from 0 to 10/],
    [{ timeline: [{ at: 1, stop: 0, reboot: 0 }] }, /exactly one of the keys/],
    [
      { timeline: [{ at: 1, stop: [0, 'scouts'] }] },
      /^timeline\[0\]\.stop\[1\]: expected an agent from 0 to 1/,
    ],
    [{ timeline: [{ at: 1, partition: [0, '0-1'] }] }, /agent 0 is on two sides/],
    [{ timeline: [{ at: 1, partition: [[0, 1]] }] }, /leaves every agent on one side/],
    [{ timeline: [{ at: 9, write: 'x = (' }] }, /^timeline\[0\]\.write: line 1, column/],
    [{ assert: [{ end: '1', by: 2 }] }, /^assert\[0\]\.by: unknown key/],
    [{ options: { transport: {} } }, /^options\.transport: the simulator sets this/],
    [{ options: { allowFiles: 'no' } }, /^options\.allowFiles: expected true or false/],
    [{ options: { dialect: '2' } }, /^options: dialect must be one of/],
    [{ board: 'abacus' }, /^board: no board is called 'abacus'/],
    [{ logicFile: 'absent.karl' }, /^logicFile: cannot read absent.karl/],
    [{ chaos: { faults: -1 } }, /^chaos\.faults: /],
  ]) {
    await assert.rejects(simulate(scenario), { name: 'ScenarioError', message });
  }
});

test('an error in a file has its line and column', async () => {
  for (const [name, text, line, column] of [
    ['a.yaml', 'agents: 3\nlink:\n  loss: much\n', 3, 9],
    ['a.yaml', 'timeline:\n  - stop: 1\n', 2, 5],
    ['a.yaml', 'agents: 3\nagents: 4\n', 2, 1],
    ['a.yaml', 'assert:\n  - end: !x + y\n', 2, 10],
    ['a.yaml', '', 1, 1],
    ['a.json', '// é\n{ "logic": "é", "agents": "3" }', 2, 27],
    ['a.json', '{\n  "agents": 3\n  "seed": 1 }', 3, 3],
    ['a.json', '['.repeat(100_000), 1, 1],
  ]) {
    await assert.rejects(
      runFile({ [name]: text }),
      { name: 'ScenarioError', line, column },
      text.slice(0, 40),
    );
  }
});

test('paths start from the scenario, which may be in UTF-16', async () => {
  const text =
    '\ufeffinitFile: [logic/a.karl]\ninit: .x *= 2\nboard: tiny.json\nassert: [{ end: .x == 42 }]\n';
  const report = await runFile({
    'sim/a.yaml': Buffer.from(text, 'utf16le'),
    'sim/logic/a.karl': '.x = 21',
    'sim/tiny.json': '{ "extends": "rp2040" }',
  });
  assert.ok(report.passed);
});
