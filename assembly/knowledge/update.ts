// Writes that come from other agents.

import { HOSTED } from '../features';
import { variableStored } from '../host';
import { Cell, Flag, overwrite, retainValue } from './cell';
import { Histories, recordHistory } from './history';
import { Base, currentTime, markChanged, raiseClock } from './store';
import { Variable } from './variable';

/** Quality decides first, then the clock. On a tie the later arrival wins. */
export function isStale(variable: Variable, clock: u64, quality: u32): bool {
  return quality < variable.quality || (quality === variable.quality && clock < variable.clock);
}

/** Stores a peer's value. It is not marked for sending. */
export function applyUpdate(variable: Variable, value: Cell, clock: u64, quality: u32): void {
  raiseClock(clock, 1);
  overwrite(variable, value.type, retainValue(value));
  variable.clock = clock;
  variable.quality = quality;
  if (HOSTED) variable.time = currentTime();
  if (Histories.areKept) recordHistory(variable);
  if (!HOSTED) return;
  variable.flags |= Flag.Tracked | Flag.Altered;
  markChanged(variable);
  if (Base.streamed) variableStored(changetype<usize>(variable));
}
