// An agent for testing the runner. A datagram's first byte chooses what it does; any other is echoed.
import { exercise } from './exercise';
import {
  adcRead,
  entropy,
  log,
  monotonicTime,
  pinRead,
  pinWrite,
  reportFault,
  sleep,
  transmit,
  unixTime,
} from './host';

const INBOX_BYTES = 1020;
const TICK_NANOSECONDS = 1e8;
const LED = 25;

const INBOX = memory.data(INBOX_BYTES, 8);
const REPLY = memory.data(8, 8);
// Ticks, datagrams, refused datagrams, and the latest that a tick has been, in microseconds.
const COUNTERS = memory.data(16, 4);
const GREETING = memory.data<u8>([104, 101, 108, 108, 111, 10]);

let nextTick: f64 = 0;
let memoryEnd: i32 = 0;

function count(index: usize): u32 {
  const value = load<u32>(COUNTERS + 4 * index) + 1;
  store<u32>(COUNTERS + 4 * index, value);
  return value;
}

function reply(value: f64): void {
  store<f64>(REPLY, value);
  transmit(REPLY, 8);
}

function descend(depth: i32): i32 {
  return depth === 0 ? 0 : (descend(depth - 1) ^ depth) + 1;
}

export function abiVersion(): i32 {
  return 1;
}

export function start(memoryBytes: i32): i32 {
  memoryEnd = memoryBytes;
  nextTick = monotonicTime();
  log(GREETING, 6);
  return 0;
}

export function inbox(): usize {
  return INBOX;
}

export function inboxSize(): i32 {
  return INBOX_BYTES;
}

export function counters(): usize {
  return COUNTERS;
}

export function counterCount(): i32 {
  return 4;
}

export function receive(length: i32): i32 {
  if (length > INBOX_BYTES) return -count(2);
  count(1);
  const first = load<i32>(INBOX, 4);
  const second = load<i32>(INBOX, 8);
  // biome-ignore format: a table
  switch (length === 12 ? load<u32>(INBOX) : 0) {
    case 1: reply(pinWrite(first, second)); break;
    case 2: reply(pinRead(first, second)); break;
    case 3: reply(adcRead(first)); break;
    case 4: reply(entropy()); break;
    case 5: sleep(<f64>first / 1000); reply(monotonicTime()); break;
    case 6: reply(unixTime()); break;
    case 7: reportFault(first, second); break;
    case 8: reply(load<i32>(first)); break;
    case 9: reply(descend(first)); break;
    case 10: while (first) store<i32>(REPLY, load<i32>(REPLY) + 1); break;
    case 11: reply(transmit(first, second)); break;
    case 12: reply(exercise(first, memoryEnd - 256)); break;
    case 13: reply(first / second); break;
    default: transmit(INBOX, length);
  }
  return 0;
}

export function poll(): f64 {
  const now = monotonicTime();
  if (now >= nextTick) {
    store<u32>(COUNTERS, max(load<u32>(COUNTERS, 12), <u32>((now - nextTick) / 1000)), 12);
    pinWrite(LED, count(0) & 1);
    nextTick = now + TICK_NANOSECONDS;
  }
  return nextTick;
}
