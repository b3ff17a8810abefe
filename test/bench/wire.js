// The codec and the send and receive pipelines, without sockets, beside Lua and MADARA.

import { BLOB_BYTES, blob, checksum, HEADER_BYTES, smallMessage } from './programs/message.js';
import { compare, millionsASecond } from './support/compare.js';
import { madaraDriver } from './support/madara.js';
import { startLua, startNode, startWorker } from './support/worker.js';

/** The value, the message's header and record fields, and seven fragment headers. */
const SPLIT_BYTES = BLOB_BYTES + 163 + 7 * 153;

const rows = [
  {
    name: 'header encode',
    task: 'encode',
    expect: (calls) => [checksum(smallMessage(calls).subarray(0, HEADER_BYTES))],
  },
  { name: 'header decode', task: 'decode', expect: (calls) => [calls] },
  {
    name: 'decode and apply 171 bytes',
    task: 'receive',
    needsKnowledge: true,
    expect: (calls) => [calls],
    targets: [millionsASecond('V8', 3)],
  },
  {
    name: 'set, encode and send 171 bytes',
    task: 'send',
    needsKnowledge: true,
    expect: (calls) => [171 * calls],
  },
  { name: 'split 400 KB', task: 'split', expect: (calls) => [SPLIT_BYTES * calls] },
  {
    name: 'split and reassemble 400 KB',
    task: 'reassemble',
    expect: (calls) => [SPLIT_BYTES * calls, checksum(blob(calls))],
  },
];

const job = ({ task }) => [task, smallMessage().toString('hex'), BLOB_BYTES];

const contenders = [
  { name: 'V8', start: (row) => startNode('wire.js', ['v8', row.task]) },
  { name: 'wasm3', start: (row) => startNode('wire.js', ['wasm3', row.task]) },
  { name: 'Lua', isPeer: true, start: (row) => !row.needsKnowledge && startLua('wire.lua', job(row)) },
];
const driver = madaraDriver();
if (driver)
  contenders.push({
    name: 'MADARA',
    isPeer: true,
    start: (row) => startWorker(driver, ['wire', ...job(row)]),
  });

const notes = driver
  ? []
  : ['Comparing with MADARA needs its library and a C++ compiler: see `docs/performance.md`.'];
await compare({ title: 'Wire', rows, contenders, notes });
