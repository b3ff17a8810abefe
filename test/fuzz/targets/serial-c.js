// The runner's serial link, compiled for this machine. It must find just the frames that the host's decoder does.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { boardsDirectory } from '../../../dist/host/boards/catalogue.js';
import { compilerCommand } from '../../../dist/host/engine/wasm3/compile.js';
import { generatedHeader } from '../../../dist/host/firmware/c-sources.js';
import { runCompiler } from '../../../dist/host/firmware/toolchain.js';
import { encodeFrame, FrameDecoder } from '../../../dist/host/serial/framing.js';
import { parseCredit, parseStatus } from '../../../dist/host/serial/protocol.js';
import { damagedFrames, MTU } from './serial.js';

/** Starting a process costs as much as many frames. */
const FRAMES_IN_A_CASE = 200;

function answersTo({ kind, sequence, payload }) {
  const answers = [['credit', sequence]];
  if (payload.length > MTU) return answers;
  if (kind === 'datagram') answers.push(['datagram', payload]);
  if (kind === 'status') answers.push(['log', Buffer.from('status')]);
  return answers;
}

export default async function start() {
  const folder = mkdtempSync(join(tmpdir(), 'karlet-fuzz-'));
  const program = join(folder, 'echo');
  const runner = join(boardsDirectory, 'runner');
  writeFileSync(join(folder, 'generated.h'), generatedHeader());
  await runCompiler(compilerCommand().split(/\s+/), [
    ...[
      '-O1',
      '-Wall',
      '-Wextra',
      '-Werror',
      `-DBOARD_MTU=${MTU}`,
      '-I',
      folder,
      '-I',
      runner,
      '-o',
      program,
    ],
    join(runner, 'serial.c'),
    fileURLToPath(new URL('../serial-port.c', import.meta.url)),
  ]);
  const good = encodeFrame('datagram', 0, Buffer.from('good'));
  return {
    make: (random) => Buffer.concat([damagedFrames(random, FRAMES_IN_A_CASE), good]),
    check(input) {
      const [expected, actual] = [new FrameDecoder(), new FrameDecoder()];
      const frames = expected.push(input);
      const answers = actual.push(execFileSync(program, { input, timeout: 60_000 }));
      const { badFrames, oversize, overruns } = parseStatus(answers.pop().payload);
      assert.equal(String(answers.at(-1).payload), 'good');
      assert.deepEqual(
        answers.map(({ kind, payload }) => [
          kind,
          kind === 'credit' ? parseCredit(payload).sequence : payload,
        ]),
        frames.flatMap(answersTo),
      );
      assert.deepEqual(
        [badFrames, oversize, overruns, actual.badFrames],
        [expected.badFrames, frames.filter(({ payload }) => payload.length > MTU).length, 0, 0],
      );
      return badFrames > 0 ? 'bad frames' : 'sound frames';
    },
    close: () => rmSync(folder, { recursive: true }),
  };
}
