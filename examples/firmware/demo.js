// Builds the greenhouse agent for both ARM boards, boots each in its emulator, and talks to it over loopback.

import { execFileSync, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { KnowledgeBase } from 'karlet';

const path = (name) => fileURLToPath(new URL(name, import.meta.url));
const KARLET = path('../../dist/bin/karlet.cjs');
const PATIENCE_SECONDS = 60;

const VALUES = {
  'an integer': -9007199254740993n,
  'a double': 0.1,
  'a string': 'héllo',
  integers: BigInt64Array.of(1n, -2n, 3n),
  doubles: Float64Array.of(0.5, -2.25),
  binary: Uint8Array.of(0, 1, 255),
  '4 KB, in fragments': Uint8Array.from({ length: 4096 }, (_, index) => index * 7),
};

async function freeAddress() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return `127.0.0.1:${port}`;
}

function build(board, output) {
  const logic = [
    '-0f',
    path('greenhouse-init.karl'),
    '--on-receive-file',
    path('remote.karl'),
    '--set',
    '.id = 0',
  ];
  const args = ['build', path('greenhouse.karl'), ...logic, '--board', board, '-o', output];
  execFileSync(process.execPath, [KARLET, ...args], { stdio: 'inherit' });
}

async function talk(desktop, printed) {
  await printed(/^status/);
  for (const [name, value] of Object.entries(VALUES)) {
    desktop.set('question.value', value, { delaySendingModifieds: true });
    desktop.evaluate('++question');
    await desktop.wait('answer == question', { maxWaitTime: PATIENCE_SECONDS, pollFrequency: 0 });
    if (!isDeepStrictEqual(desktop.get('answer.value'), value)) throw new Error(`${name} did not come back`);
    console.log(`desktop | sent ${name}, and got the same back`);
  }
  console.log('desktop | led = 1');
  desktop.set('led', 1n);
  await printed(/^pin 25 .*high/);
}

async function emulate(output) {
  const boardAddress = await freeAddress();
  const desktop = await KnowledgeBase.create({
    transport: { type: 'udp', hosts: ['127.0.0.1:0', boardAddress] },
  });
  const args = ['emulate', output, '-u', boardAddress, '-u', desktop.address, '-w', String(PATIENCE_SECONDS)];
  const emulator = spawn(process.execPath, [KARLET, ...args], { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(emulator, 'close');
  const lines = createInterface({ input: emulator.stdout }).on('line', (line) =>
    console.log(`board   | ${line}`),
  );
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      lines.on('line', (line) => pattern.test(line) && resolve());
      ended.then(() => reject(new Error(`the emulator ended before it printed ${pattern}`)));
    });
  try {
    await talk(desktop, printed);
  } finally {
    emulator.kill('SIGINT');
    await ended;
    await desktop.close();
  }
}

for (const board of ['rp2040', 'stm32f405']) {
  const output = path(`../../out/demo-${board}`);
  console.log(`\n== ${board}, emulated\n`);
  build(board, output);
  await emulate(output);
}
