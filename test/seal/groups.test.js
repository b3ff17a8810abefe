import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { describeInNamespace, LAN } from '../support/namespace.js';
import { until } from '../support/network.js';
import { KEY } from './support.js';

describeInNamespace(import.meta.url, 'sealing on a shared port', () => {
  for (const [type, address] of [
    ['multicast', '239.255.0.1:4150'],
    ['broadcast', `${LAN.broadcast}:4151`],
  ]) {
    test(`four agents on ${type} hear each other`, async (t) => {
      const errors = [];
      const options = {
        key: KEY,
        transport: { type, hosts: [address] },
        onError: (error) => errors.push(error),
      };
      const agents = await Promise.all([0, 1, 2, 3].map(() => KnowledgeBase.create(options)));
      t.after(() => Promise.all(agents.map((kb) => kb.close())));
      await until(() => {
        for (const [index, kb] of agents.entries()) kb.set(`agent.${index}`, 1n);
        return agents.every((kb) => kb.entries().length === 4);
      });
      assert.deepEqual(errors, []);
    });
  }
});
