import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { KARLET, scratch } from '../support/cli.js';
import { describeInNamespace } from '../support/namespace.js';
import { requireTool } from '../support/tools.js';

const EXAMPLE = fileURLToPath(new URL('../../examples/kats/board.xml', import.meta.url));

// The example's ports are fixed, and in a namespace they are free. The suite's time limit allows for a first build.
describeInNamespace(
  import.meta.url,
  'the board-in-the-loop example',
  () => {
    test('an emulated RP2040 meets the barrier and passes its checks', () => {
      const options = { cwd: scratch(), encoding: 'utf8' };
      const { status, stdout, stderr } = spawnSync(
        process.execPath,
        [KARLET, 'kats', 'batch', EXAMPLE],
        options,
      );
      assert.equal(status, 0, stdout + stderr);
      assert.match(stdout, /pin 3 high.*pin 3 low.*PASSED: 5 passed/s);
    });
  },
  { skip: requireTool('arm-none-eabi-gcc') },
);
