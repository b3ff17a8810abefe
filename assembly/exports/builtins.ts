// The built-in functions of the desktop core, which has them all.

import { findPeerFunction } from '../converge/lookup';
import { Builtin } from '../karl/builtin';
import { equalsAscii } from '../memory/bytes';
import { adc_read, pin_read, pin_write } from '../pins/karl-functions';
import { findPoseFunction } from '../pose/lookup';

export function findBuiltin(name: usize, length: u32): Builtin | null {
  if (equalsAscii(name, length, 'pin_write')) return pin_write;
  if (equalsAscii(name, length, 'pin_read')) return pin_read;
  if (equalsAscii(name, length, 'adc_read')) return adc_read;
  const peerFunction = findPeerFunction(name, length);
  return peerFunction ? peerFunction : findPoseFunction(name, length);
}
