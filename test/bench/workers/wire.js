// The wire tasks on one engine. Each call carries its own number, so none repeats the last or is stale.

import { Layout } from '../../../dist/assembly/abi.js';
import { KnowledgeBase } from '../../../dist/host/index.js';
import {
  BLOB_BYTES,
  blob,
  CLOCK_AT,
  checksum,
  HEADER_BYTES,
  smallMessage,
  VALUE_AT,
} from '../programs/message.js';
import { serve } from '../support/worker.js';

const [engine, task] = process.argv.slice(2);
const sender = await KnowledgeBase.create({ engine, id: 'sender' });
const receiver = await KnowledgeBase.create({ engine, id: 'receiver' });
const message = smallMessage();
let calls = 0;
let sent = 0;

sender.agent.link = (datagram) => {
  sent += datagram.length;
  if (task === 'reassemble') receiver.receive(datagram);
  return true;
};

/** The library has no call for a header alone, so these tasks call the core, with the message in its memory. */
function loadHeader() {
  const { core } = sender.agent;
  const { memory, exports } = core;
  const scratch = core.newScratch();
  scratch.reserve(message.length + HEADER_BYTES);
  const input = scratch.address;
  memory.bytes.set(message, input);
  exports.decodeHeader(input, message.length);
  return {
    memory,
    exports,
    input,
    output: input + message.length,
    clock: exports.codecHeader() + Layout.HeaderClock,
  };
}

function sendBlobs(state) {
  const bytes = blob();
  return {
    call(number) {
      bytes.writeUInt32LE(number, BLOB_BYTES - 4);
      sender.set('x', bytes);
    },
    state,
  };
}

const tasks = {
  encode() {
    const { memory, exports, output, clock } = loadHeader();
    return {
      call(number) {
        memory.setU32(clock, number);
        exports.encodeHeader(output);
      },
      state: () => [checksum(memory.copy(output, HEADER_BYTES))],
    };
  },
  decode() {
    const { memory, exports, input, clock } = loadHeader();
    let matches = 0;
    return {
      call(number) {
        memory.setU32(input + CLOCK_AT, number);
        exports.decodeHeader(input, message.length);
        if (memory.u32(clock) === number) ++matches;
      },
      state: () => [matches],
    };
  },
  receive() {
    const view = new DataView(message.buffer, message.byteOffset);
    return {
      call(number) {
        view.setUint32(CLOCK_AT, number, true);
        view.setUint32(VALUE_AT, number, true);
        receiver.receive(message);
      },
      // Both the last value and the count of applied records must reach the number of calls.
      state: () => [Math.min(Number(receiver.get('x')), receiver.counters().recordsApplied)],
    };
  },
  send: () => ({ call: (number) => sender.set('x', BigInt(number)), state: () => [sent] }),
  split: () => sendBlobs(() => [sent]),
  reassemble: () => sendBlobs(() => [sent, checksum(receiver.get('x'))]),
};

const { call, state } = tasks[task]();
await serve({
  run(count) {
    for (let i = 0; i < count; ++i) call(++calls);
  },
  state,
});
await Promise.all([sender.close(), receiver.close()]);
