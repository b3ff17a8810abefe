import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { KnowledgeBase } from '../../dist/host/index.js';
import { startProgram } from '../support/cli.js';
import { listen, until } from '../support/network.js';
import { requireCompiler } from '../support/tools.js';

const example = (file) => fileURLToPath(new URL(`../../examples/swarm/${file}`, import.meta.url));

test('the demo reaches agreement', { skip: requireCompiler() }, async () => {
  const { code, stdout, stderr } = await startProgram(process.execPath, [example('demo.js')]).ended;
  assert.deepEqual([code, stderr], [0, '']);
  assert.equal(stdout.match(/agent \d passes the barrier/g).length, 3);
  assert.equal(stdout.match(/agent \d elects agent 1,/g).length, 3);
  assert.match(stdout, /Agreed: agent 1 leads, and the average is 21\.75\.\n$/);
});

test('the swarm waits for a late agent, and agrees with 70% of datagrams lost', async (t) => {
  const logic = ['barrier', 'election', 'average']
    .map((step) => readFileSync(example(`${step}.karl`), 'utf8'))
    .join(';');
  const hub = await listen(t);
  const swarm = [];
  let seed = 1;
  hub.socket.on('message', (datagram) => {
    for (const kb of swarm) {
      seed = (seed * 48271) % 2147483647;
      if (seed % 10 >= 7) kb.receive(datagram);
    }
  });
  const join = async (battery, reading) => {
    const kb = await KnowledgeBase.create({
      transport: { type: 'udp', hosts: ['127.0.0.1:0', hub.address] },
    });
    t.after(() => kb.close());
    kb.evaluate(`.id = ${swarm.length}; .agents = 3; .battery = ${battery}; .reading = ${reading}`);
    swarm.push(kb);
  };
  const runUntilAll = (condition) =>
    until(() => {
      for (const kb of swarm) kb.evaluate(logic);
      return swarm.every((kb) => kb.isTrue(kb.evaluate(condition)));
    }, condition);

  await join(0, -3);
  await join(80, 0);
  await runUntilAll('.present == 2 && !.met && !.elected');
  await join(80, 3);
  await runUntilAll('.agreed');
  for (const kb of swarm) assert.deepEqual([kb.get('.leader'), kb.get('swarm.average')], [1n, 0]);
});
