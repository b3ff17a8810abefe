import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { karlet } from '../support/cli.js';
import { describeInNamespace } from '../support/namespace.js';
import { requireTool } from '../support/tools.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/kats/board.xml', import.meta.url));

// The example's ports are fixed, and in a namespace they are free.
describeInNamespace(
  import.meta.url,
  'the board-in-the-loop example',
  () => {
    test('an emulated RP2040 meets the barrier and passes its checks', async () => {
      // The user's own home has the cache of compiled objects.
      const { code, stdout, stderr } = await karlet(['kats', 'batch', EXAMPLE], {
        env: { HOME: process.env.HOME },
      });
      assert.equal(code, 0, stdout + stderr);
      assert.match(stdout, /pin 3 high.*pin 3 low.*PASSED: 5 passed/s);
    });
  },
  { skip: requireTool('arm-none-eabi-gcc') },
);
