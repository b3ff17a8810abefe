/** The bounds that keep logic and packets from exhausting a machine. Each host sets its own. */
export class Limits {
  /** The address at which the arena ends. */
  static memory: usize = 0;
  static valueBytes: u32 = 0;
  /** Bounds the native stack while compiling. */
  static nesting: i32 = 0;
  /** Bounds the native stack while running. */
  static callDepth: i32 = 0;
  /** Loop passes and calls in one evaluation. */
  static steps: i64 = 0;
  static reassemblyBytes: u32 = 0;
}
