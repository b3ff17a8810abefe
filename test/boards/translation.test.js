import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { randomAgent } from './random-agent.js';
import { boot, build, chips, compileAgent, onV8, PATIENCE } from './support.js';

const partOf = ({ ram }, wanted) => ram.parts.find(({ name }) => name === wanted)?.bytes;

/** Its one `switch` nests a block for each case. */
function deeplyNestedAgent(cases) {
  const arms = Array.from(
    { length: cases },
    (_, index) => `case ${index}: store<i32>(${16 + 4 * index}, length); break;`,
  );
  const constant = (name, value) => `export function ${name}(): i32 { return ${value}; }`;
  return compileAgent(`
    ${constant('abiVersion', 1)} ${constant('inbox', 1000)} ${constant('inboxSize', 16)}
    ${constant('counters', 16)} ${constant('counterCount', 4)}
    export function start(bytes: i32): i32 { return 9; }
    export function poll(): f64 { return NaN; }
    export function receive(length: i32): i32 { switch (length) { ${arms.join('\n')} } return 0; }`);
}

for (const [place, [board, skip]] of Object.entries(chips).entries()) {
  describe(`translation on the emulated ${board}`, { skip, timeout: PATIENCE * 1000 }, () => {
    for (const seed of [1, 2, 3].map((number) => 10 * place + number)) {
      test(`random program ${seed} agrees with V8, and takes the predicted room`, async (t) => {
        const agent = randomAgent(seed);
        const firmware = await build(t, board, agent);
        const { link, next, status } = await boot(t, firmware, { speed: 10 });
        const reference = onV8(agent, firmware.memoryBytes);
        for (const datagram of [1, 7, 200].map((length) => new Uint8Array(length))) {
          link.send(datagram);
          assert.deepEqual(await Promise.race([next.datagram(), next.fault()]), reference(datagram));
        }
        assert.equal(Math.ceil((await status()).codeBytes / 8) * 8, partOf(firmware, 'translated code'));
      });
    }

    test('an agent with little memory gets the room that translating deep blocks needs', async (t) => {
      const firmware = await build(t, board, await deeplyNestedAgent(120), { memoryBytes: 1024 });
      const { link, next, status } = await boot(t, firmware);
      assert.deepEqual(await next.fault(), { source: 'start', code: 9, position: 0, text: '' });
      link.send(new Uint8Array(3));
      const { bootPeak, heapBytes, counters } = await status();
      assert.deepEqual(counters, [0, 0, 0, 3]);
      assert.ok(partOf(firmware, 'room to translate') > 0);
      assert.ok(bootPeak < heapBytes && bootPeak > heapBytes / 2, `${bootPeak} of ${heapBytes}`);
      t.diagnostic(`translating took ${bootPeak} of ${heapBytes} bytes`);
    });
  });
}
