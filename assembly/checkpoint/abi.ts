// The numbers that file reading shares with its host. Like `../abi.ts`, it is also TypeScript.

/** Why a batch of states ends where it does. */
export const enum Stop {
  /** It has as many states as were asked for. */
  Enough,
  /** The next state is not all there. */
  Partial,
  NotAState,
  DamagedRecord,
}

export const enum Bytes {
  StateHeader = 141,
  Cursor = 96,
  Tally = 88,
}

/** Byte offsets in a `Cursor`. */
export const enum CursorField {
  FirstClock = 0,
  LastClock = 8,
  HighestClock = 16,
  Earliest = 24,
  Latest = 32,
  End = 40,
  States = 44,
  Records = 48,
  Damage = 52,
  Prefixes = 56,
}

/** Indexes into the 64-bit fields that a `Tally` starts with. */
export const enum TallyField {
  Updates,
  Bytes,
  MinSize,
  MaxSize,
  First,
  Last,
  Late,
  Subject,
  Before,
  Count,
}

/** Indexes into `Totals`, whose fields are all 64 bits wide. */
export const enum TotalField {
  Start,
  Latest,
  Late,
  Zeros,
  WorstLag,
  WorstTime,
  WorstRun,
  WorstLeader,
  Count,
}
