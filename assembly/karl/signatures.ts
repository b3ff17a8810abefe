// The names of the system calls and how many arguments each takes.

import { asciiAt, Char } from '../memory/bytes';

/**
 * One entry for each `SystemCall`, in order: the fewest and most arguments, `+` if surplus ones are
 * ignored, then each of its names between spaces.
 */
const SIGNATURES: string =
  '11+ to_integer integer |11+ to_double double |11+ to_integers integers |11+ to_doubles doubles |\
11+ to_buffer buffer |12. to_string string |11+ type |11+ size |33. fragment |\
11. sqrt |22. pow |11. sin |11. cos |11. tan |11. isinf |\
11. expand expand_statement |11. to_host_dirs |01. get_clock |\
11+ eval evaluate |11. expand_env expand_envs |11. clear_variable clear_var |11. delete_variable delete_var |\
01+ set_precision precision |00+ set_fixed fixed |00+ set_scientific scientific |\
12. print |00. print_system_calls print_system_call |01. log_level |12. set_clock |\
00. get_time get_time_ns get_time_nano |00. get_time_seconds get_time_s |11. sleep |\
03. rand_int rand_integer |03. rand_double |12. read_file |22. write_file |';

/** What `findSystemCall` found. */
export class Signature {
  static call: i32 = 0;
  static fewest: i32 = 0;
  static most: i32 = 0;
  static ignoresSurplus: bool = false;
}

function isSpelledAt(index: u32, name: usize, length: u32): bool {
  for (let offset: u32 = 0; offset < length; ++offset) {
    if (asciiAt(SIGNATURES, index + offset) !== <i32>load<u8>(name + offset)) return false;
  }
  return asciiAt(SIGNATURES, index + length) === Char.Space;
}

/** Looks up a name, given without its `#`. */
export function findSystemCall(name: usize, length: u32): bool {
  let entry: u32 = 0;
  Signature.call = 0;
  for (let index: u32 = 0; index + 1 < <u32>SIGNATURES.length; ++index) {
    const char = asciiAt(SIGNATURES, index);
    if (char === Char.Bar) {
      entry = index + 1;
      ++Signature.call;
    } else if (char === Char.Space && isSpelledAt(index + 1, name, length)) {
      Signature.fewest = asciiAt(SIGNATURES, entry) - Char.Zero;
      Signature.most = asciiAt(SIGNATURES, entry + 1) - Char.Zero;
      Signature.ignoresSurplus = asciiAt(SIGNATURES, entry + 2) === Char.Plus;
      return true;
    }
  }
  return false;
}
