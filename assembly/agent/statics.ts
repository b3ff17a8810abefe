// A compiled agent's variables lie at addresses that its code has as constants.

import { Layout } from '../abi';
import { placeVariable } from '../knowledge/table';
import { Sharing, Variable } from '../knowledge/variable';

/**
 * Fills zeroed memory at `at` with variables, each aligned to 8 bytes. `names` has a 16-bit length
 * before each name, and a length of 0xffff at the end.
 */
export function placeVariables(at: usize, names: usize): void {
  for (let length = <u32>load<u16>(names); length !== 0xffff; length = load<u16>(names)) {
    placeVariable(changetype<Variable>(at), names + 2, length);
    changetype<Variable>(at).pins = 1;
    names += 2 + length;
    at += (Layout.VariableName + length + 7) & ~7;
    if (Sharing.isOn) at += Layout.VersionSize;
  }
}
