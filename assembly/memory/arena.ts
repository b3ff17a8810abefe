// The one heap: free lists by power of two, with neighbours joined on release.
//
//   used block   | size, flags | payload ...                      |
//   free block   | size, flags | next | previous | ...     | size |
//
// A block starts 4 bytes short of a multiple of 8, so payloads are aligned for 64-bit values.
// A used block of size 0 marks the end, and moves up as the arena grows towards its limit.

import { Counter, Fault } from '../abi';
import { HOSTED } from '../features';
import { counter, setCounter } from './counters';
import { fail } from './failure';
import { Limits } from './limits';

const HEADER: u32 = 4;
const SMALLEST: u32 = 16;
const FREE: u32 = 1;
const FOLLOWS_FREE: u32 = 2;
/** Byte helpers read whole words, so this much past any block must be addressable. */
const OVERREAD: u32 = 16;
/** Blocks tried in a request's own list before a larger one is split, which bounds the search. */
const TRIES: i32 = 16;
const LISTS: usize = memory.data(32 * 4, 4);

@unmanaged
class Block {
  word: u32;
  next: Block | null;
  previous: Block | null;

  @inline get size(): u32 {
    return this.word & ~7;
  }

  @inline plus(offset: u32): Block {
    return changetype<Block>(changetype<usize>(this) + offset);
  }
}

let endMarker: usize = 0;
/** Bit n is set when list n has a block. */
let stockedLists: u32 = 0;
let allocationsUntilFailure: i32 = 0;

function listFor(size: u32): u32 {
  return 31 - clz(size);
}

function firstIn(list: u32): Block | null {
  return load<Block | null>(list << 2, LISTS);
}

function link(block: Block, size: u32): void {
  const list = listFor(size);
  const first = firstIn(list);
  block.word = size | FREE;
  block.next = first;
  block.previous = null;
  if (first) first.previous = block;
  store<Block>(list << 2, block, LISTS);
  stockedLists |= 1 << list;
  block.plus(size - 4).word = size;
  block.plus(size).word |= FOLLOWS_FREE;
}

function unlink(block: Block): void {
  const next = block.next;
  const previous = block.previous;
  if (next) next.previous = previous;
  if (previous) {
    previous.next = next;
    return;
  }
  const list = listFor(block.size);
  store<Block | null>(list << 2, next, LISTS);
  if (!next) stockedLists &= ~(1 << list);
}

function reclaim(block: Block): void {
  let size = block.size;
  const after = block.plus(size);
  if (after.word & FREE) {
    unlink(after);
    size += after.size;
  }
  if (block.word & FOLLOWS_FREE) {
    const sizeBefore = block.plus(-4).word;
    block = block.plus(-sizeBefore);
    unlink(block);
    size += sizeBefore;
  }
  link(block, size);
}

function findFree(size: u32): Block | null {
  const list = listFor(size);
  let block = firstIn(list);
  for (let tries = TRIES; block && tries > 0; --tries) {
    if (block.size >= size) return block;
    block = block.next;
  }
  const larger = stockedLists & (~1 << list);
  return larger ? firstIn(ctz(larger)) : null;
}

/** Moves the end marker to just under `end`. */
function extendTo(end: usize): void {
  const block = changetype<Block>(endMarker);
  endMarker = (end & ~7) - OVERREAD - HEADER;
  changetype<Block>(endMarker).word = 0;
  block.word |= <u32>(endMarker - changetype<usize>(block));
  reclaim(block);
}

/** Takes at least half as much memory again, so that growing costs linear time overall. */
function grow(size: u32): bool {
  const end = min<usize>(Limits.memory, endMarker + max<usize>(size, endMarker >> 1) + 0x1000);
  if (end < endMarker + OVERREAD + 2 * SMALLEST) return false;
  const pages = <i32>((end + 0xffff) >> 16) - memory.size();
  if (pages > 0 && memory.grow(pages) < 0) return false;
  extendTo(end);
  return true;
}

/** A board's arena takes its whole budget at once; a desktop's starts empty and grows. */
export function startArena(limit: usize): void {
  Limits.memory = limit;
  endMarker = ((__heap_base + 7) & ~7) + HEADER;
  if (!HOSTED) extendTo(limit);
}

/** Returns 0 when there is no room, without raising a fault. The bytes are not cleared. */
export function tryAllocate(bytes: u32): usize {
  if (bytes >= <u32>Limits.memory) return 0;
  if (HOSTED && allocationsUntilFailure > 0 && --allocationsUntilFailure === 0) return 0;
  let size = max<u32>((bytes + HEADER + 7) & ~7, SMALLEST);
  let block = findFree(size);
  if (HOSTED && !block && grow(size)) block = findFree(size);
  if (!block) return 0;

  unlink(block);
  const spare = block.size - size;
  if (spare >= SMALLEST) {
    link(block.plus(size), spare);
  } else {
    size += spare;
    block.plus(size).word &= ~FOLLOWS_FREE;
  }
  block.word = size;
  const used = counter(Counter.ArenaUsed) + size;
  setCounter(Counter.ArenaUsed, used);
  if (used > counter(Counter.ArenaPeak)) setCounter(Counter.ArenaPeak, used);
  return changetype<usize>(block) + HEADER;
}

/** Returns 0 and raises a fault when there is no room. */
export function allocate(bytes: u32): usize {
  const payload = tryAllocate(bytes);
  if (!payload) fail(Fault.OutOfMemory);
  return payload;
}

export function allocateZeroed(bytes: u32): usize {
  const payload = allocate(bytes);
  if (payload) memory.fill(payload, 0, bytes);
  return payload;
}

export function free(payload: usize): void {
  if (!payload) return;
  const block = changetype<Block>(payload - HEADER);
  setCounter(Counter.ArenaUsed, counter(Counter.ArenaUsed) - block.size);
  reclaim(block);
}

/** The bytes really available in an allocation, which may exceed those asked for. */
export function capacityOf(payload: usize): u32 {
  return changetype<Block>(payload - HEADER).size - HEADER;
}

/** Makes the nth allocation from now fail, so that tests can reach every recovery path. Returns the count left over. */
export function failAllocation(nth: i32): i32 {
  const left = allocationsUntilFailure;
  allocationsUntilFailure = nth;
  return left;
}
