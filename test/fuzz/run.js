// A long run of one target: node test/fuzz/run.js TARGET [MINUTES] [SEED]

import { Worker } from 'node:worker_threads';
import { cpuSeconds, fuzz, TARGETS } from './fuzz.js';

const HANG_SECONDS = 120;

const [name, minutes = 10, seed = Date.now() % 1e9] = process.argv.slice(2);
if (!TARGETS.includes(name) || !(minutes > 0)) {
  console.error(`usage: node test/fuzz/run.js ${TARGETS.join('|')} [MINUTES] [SEED]`);
  process.exit(2);
}

// A case that never returns blocks this thread, so another one watches the count.
const progress = new Int32Array(new SharedArrayBuffer(4));
const watchdog = `
  const { workerData: progress } = require('node:worker_threads');
  let seen;
  setInterval(() => {
    if (seen !== progress[0]) return void (seen = progress[0]);
    require('node:fs').writeSync(2, '${name}, seed ${Number(seed)}: hung after ' + seen + ' cases\\n');
    process.kill(process.pid, 'SIGKILL');
  }, ${HANG_SECONDS * 1000});`;
new Worker(watchdog, { eval: true, workerData: progress }).unref();

let end;
const result = await fuzz(name, Number(seed), (count) => {
  progress[0] = count;
  end ??= performance.now() + minutes * 60_000;
  return performance.now() < end;
});
console.log(JSON.stringify({ name, seed, minutes, cpuSeconds: cpuSeconds(), ...result }));
