import assert from 'node:assert/strict';
import { it } from 'node:test';
import { comparable, fromHex, readCases, toKnowledge } from '../support/cases.js';
import { onEachEngine } from '../support/knowledge.js';

const cases = readCases('wire.jsonl');

onEachEngine('recorded datagrams', (create) => {
  for (const {
    id,
    settings,
    datagrams,
    knowledge,
    intended,
    results,
    receiverClock,
    typeCodes = {},
  } of cases) {
    it(id, async () => {
      const kb = await create({ domain: settings.domain, filters: settings.filters, onError: () => {} });
      const codes = datagrams.map((hex) => kb.receive(fromHex(hex)));
      assert.deepEqual(comparable(new Map(kb.entries())), comparable(toKnowledge(intended ?? knowledge)));
      for (const [name, type] of Object.entries(typeCodes)) assert.equal(kb.describe(name).type, type);
      // The recorded codes and clock are those of a receiver that has the defect.
      if (!intended) assert.deepEqual([codes, kb.clock], [results, BigInt(receiverClock)]);
      await kb.close();
    });
  }
});
