// The bytecode. Like `abi.ts`, this file is also TypeScript, so that the host can read programs.

/** In the order of their tokens and opcodes. The two that divide come last. */
export const enum Operator {
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,
}

/** In the order of their tokens and opcodes. The two that test equality come last. */
export const enum Relation {
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Equal,
  NotEqual,
}

/**
 * Instructions name up to three cells by address: `target`, `left` and `right`. Jumps go to `extra`.
 * Forward jumps nest and only the two loop instructions go back, so a program maps directly onto
 * WebAssembly's blocks.
 */
export const enum Op {
  /** The program's result is left. */
  Return,
  /** target = left */
  Move,

  /** target = left (operator) right */
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,

  /** target = left (relation) right */
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Equal,
  NotEqual,

  /** Jump unless left (relation) right. */
  UnlessLess,
  UnlessLessEqual,
  UnlessGreater,
  UnlessGreaterEqual,
  UnlessEqual,
  UnlessNotEqual,
  /** Jump unless left is an integer or a double. */
  UnlessNumber,
  /** Jump if left is false. */
  Unless,
  /** Jump if left is true. */
  If,

  /** target = 1 if left is true, else 0 */
  Truth,
  /** target = !left */
  Not,
  /** target = -left */
  Negate,

  /** target = (target; left) */
  Maximum,
  /** target = (target, left) */
  Minimum,
  /** `Maximum`, then `Unless`: the head of a rule `c => e` in a sequence. */
  MaximumUnless,
  /** target = left, then right = (right; left): an assignment in a sequence. */
  MoveMaximum,

  /** target += amount, as `++` and `--` do it */
  Step,
  /** `Step` by 1 */
  Increment,
  /** `Increment`, then left = (left; target) */
  IncrementMaximum,
  /** `IncrementMaximum` for target and then for right, which saves one dispatch in a run of counters. */
  IncrementTwoMaximum,
  /** `Step`, then left = target */
  StepAndCopy,

  /** target = left[right] */
  GetElement,
  /** target[left] = right */
  SetElement,
  /** Steps target[left] by amount. right takes the old element if variant is 1, else the new one. */
  StepElement,
  /** Adds left to the array literal in target, starting afresh if variant is 1. */
  Append,

  /** Counts a pass in right, and jumps back. In all three, variant is 1 if the count is ever read. */
  Loop,
  /** target += 1. Counts a pass in right, and jumps back while target < left. */
  LoopLess,
  /** The same, while target <= left. */
  LoopLessEqual,

  /** Expands the template at left, and writes the variable's address to the fields at target and right. */
  Bind,
  /** Fails if left is unset. */
  Require,
  /** Stores right as argument `variant` of the function named by left, unless that is built in. */
  Argument,
  /**
   * target = the function named by left, on the `variant` temporaries from right, of which `Argument` has stored the
   * first `amount`. In both, extra caches the function.
   */
  Call,
  /** target = system call `variant`, on left, right and extra, each 0 if absent. */
  System,
}

/** Each is carried out by `call<Name>` in `system/`. Those before `Eval` have no effects. */
export enum SystemCall {
  ToInteger,
  ToDouble,
  ToIntegers,
  ToDoubles,
  ToBuffer,
  ToString,
  TypeOf,
  Size,
  Fragment,
  Sqrt,
  Pow,
  Sin,
  Cos,
  Tan,
  IsInf,
  Expand,
  ToHostDirs,
  GetClock,

  Eval,
  ExpandEnv,
  ClearVariable,
  DeleteVariable,
  SetPrecision,
  SetFixed,
  SetScientific,
  Print,
  PrintSystemCalls,
  LogLevel,
  SetClock,
  GetTime,
  GetTimeSeconds,
  Sleep,
  RandInt,
  RandDouble,
  ReadFile,
  WriteFile,
}

/** Byte offsets in a compiled program. `exports/program-layout.ts` holds the core to them. */
export const enum ProgramLayout {
  Temporaries = 16,
  TemporaryCount = 20,
  Code = 28,

  Position = 4,
  Target = 8,
  Left = 12,
  Right = 16,
  Extra = 20,
  InstructionSize = 24,

  TemplateText = 0,
  TemplateLength = 4,
  TemplateIsWritten = 8,
  TemplateInsertCount = 12,
  TemplateSize = 16,
  InsertSize = 12,
}
