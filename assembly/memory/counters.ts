import { Counter } from '../abi';

export const COUNTERS: usize = memory.data(Counter.Count << 2, 4);

export function counter(which: Counter): u32 {
  return load<u32>(which << 2, COUNTERS);
}

export function setCounter(which: Counter, value: u32): void {
  store<u32>(which << 2, value, COUNTERS);
}

export function tally(which: Counter): void {
  setCounter(which, counter(which) + 1);
}
