// The built-in functions of the desktop core, which has them all.

import { Builtin } from '../karl/builtin';
import { findPoseFunction } from '../pose/lookup';

export function findBuiltin(name: usize, length: u32): Builtin | null {
  return findPoseFunction(name, length);
}
