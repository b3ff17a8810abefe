// Evaluating compiled KaRL, beside Lua and MADARA.

import { madaraKarl } from '../support/tools.js';
import { batches, singles } from './programs/statements.js';
import { behaviours } from './programs/swarm.js';
import { compare, timesFaster } from './support/compare.js';
import { startCompiled } from './support/compiled.js';
import { madaraDriver, startKarlTool } from './support/madara.js';
import { startLua, startNode, startWorker } from './support/worker.js';

const job = ({ setup, logic, names }) => [setup, logic, ...names];

const contenders = [
  { name: 'V8', start: (row) => startNode('karl.js', ['v8', ...job(row)]) },
  { name: 'wasm3', start: (row) => startNode('karl.js', ['wasm3', ...job(row)]) },
  { name: 'AOT V8', start: (row) => startCompiled('v8', row) },
  { name: 'AOT wasm3', start: (row) => startCompiled('wasm3', row) },
  { name: 'Lua', isPeer: true, start: (row) => startLua('karl.lua', [row.luaSetup, row.lua, ...row.names]) },
];
const notes = [];

const driver = madaraDriver();
if (driver) {
  contenders.push({
    name: 'MADARA',
    isPeer: true,
    start: (row) => startWorker(driver, ['karl', ...job(row)]),
  });
} else if (madaraKarl) {
  contenders.push({ name: 'MADARA', isPeer: true, start: (row) => !row.timesTheCall && startKarlTool(row) });
  notes.push(
    "MADARA's library or a C++ compiler was not found. Its figures are differences between two runs " +
      'of `karl`, which cannot time one statement a call.',
  );
} else {
  notes.push('Set `MADARA_KARL` to compare with MADARA.');
}

await compare({
  title: 'KaRL',
  rows: [
    ...singles.map((row) => ({ ...row, timesTheCall: true, targets: [timesFaster('V8', 4, 'MADARA')] })),
    ...batches.map((row) => ({
      ...row,
      targets: [
        timesFaster('V8', 10, 'MADARA'),
        timesFaster('V8', 20, 'MADARA'),
        timesFaster('wasm3', 1.5, 'MADARA'),
        timesFaster('wasm3', 2, 'MADARA'),
        timesFaster('AOT wasm3', 4, 'MADARA'),
        timesFaster('AOT wasm3', 5, 'MADARA'),
      ],
    })),
    ...behaviours.map((row) => ({
      ...row,
      targets: [
        timesFaster('V8', 10, 'MADARA'),
        timesFaster('wasm3', 1, 'MADARA'),
        timesFaster('AOT wasm3', 3, 'MADARA'),
      ],
    })),
  ],
  contenders,
  notes,
});
