// The built-in functions of the desktop core, which has them all.

import { Builtin } from '../karl/builtin';

export function findBuiltin(_name: usize, _length: u32): Builtin | null {
  return null;
}
