import { Fault } from '../../assembly/abi.js';
import { POSE_WORDING, withPoseUsage } from './pose-faults.js';

/** A place in some logic. Lines and columns count from 1, and columns count characters. */
export interface Place {
  line: number;
  column: number;
  sourceLine: string;
}

/** Logic that could not be compiled or run, or a limit that was reached. */
export class KarlError extends Error {
  override readonly name = 'KarlError';
  /** The kind of failure, such as `'expected-operand'` or `'out-of-memory'`. */
  readonly code: string;
  /** The cause, without the place. */
  readonly reason: string;
  readonly line?: number;
  readonly column?: number;
  readonly sourceLine?: string;
  /** The name given to the logic when it was compiled, such as a file's. */
  readonly origin?: string;

  /** @internal */
  constructor(code: string, reason: string, place?: Place, origin?: string, options?: ErrorOptions) {
    const where = place ? `${origin ? `${origin}, ` : ''}line ${place.line}, column ${place.column}: ` : '';
    super(where + reason, options);
    this.code = code;
    this.reason = reason;
    this.line = place?.line;
    this.column = place?.column;
    this.sourceLine = place?.sourceLine;
    this.origin = origin;
  }
}

/** The limits that explain a fault. */
export interface FaultLimits {
  memory: number;
  valueBytes: number;
  nesting: number;
  callDepth: number;
  steps: number;
  queueLength: number;
  maxFragmentSize: number;
  largestDatagram: number;
}

type Wording = [code: string, reason: (subject: string, limits: FaultLimits) => string];

const found = (subject: string): string => (subject === "''" ? 'the end of the logic' : subject);

const WORDING: Record<Exclude<Fault, Fault.None>, Wording> = {
  [Fault.OutOfMemory]: ['out-of-memory', (_, { memory }) => `out of memory (the limit is ${memory} bytes)`],
  [Fault.ValueTooLarge]: [
    'value-too-large',
    (_, { valueBytes }) => `the value would be larger than the limit of ${valueBytes} bytes`,
  ],
  [Fault.NestingTooDeep]: [
    'nesting-too-deep',
    (_, { nesting }) => `nested more deeply than the limit of ${nesting} levels`,
  ],
  [Fault.CallsTooDeep]: [
    'calls-too-deep',
    (_, { callDepth }) => `calls are nested more deeply than the limit of ${callDepth}`,
  ],
  [Fault.TooManySteps]: [
    'too-many-steps',
    (_, { steps }) => `stopped at the step limit of ${steps} loop passes and calls`,
  ],

  [Fault.StrayCharacter]: ['stray-character', (subject) => `${subject} has no meaning in KaRL`],
  [Fault.UnclosedString]: ['unclosed-string', () => 'this string is never closed'],
  [Fault.UnbalancedBraces]: ['unbalanced-braces', (subject) => `the braces in ${subject} do not balance`],
  [Fault.BadExponent]: ['bad-exponent', (subject) => `the exponent of ${subject} has no digits`],
  [Fault.ExpectedOperand]: ['expected-operand', (subject) => `expected a value, but found ${found(subject)}`],
  [Fault.ExpectedOperator]: [
    'expected-operator',
    (subject) => `expected an operator or ';' before ${subject}`,
  ],
  [Fault.UnclosedBracket]: ['unclosed-bracket', (subject) => `this ${subject} is never closed`],
  [Fault.UnmatchedBracket]: ['unmatched-bracket', (subject) => `this ${subject} matches no opening bracket`],
  [Fault.NotAssignable]: [
    'not-assignable',
    (subject) => `the left side of ${subject} must be a variable or an array element`,
  ],
  [Fault.UnknownSystemCall]: [
    'unknown-system-call',
    (subject) => `there is no system call ${subject}; #print_system_calls() lists them`,
  ],
  [Fault.ExpectedArguments]: [
    'expected-arguments',
    (subject) => `${subject} must be followed by parentheses`,
  ],
  [Fault.WrongArgumentCount]: [
    'wrong-argument-count',
    (subject) => `wrong number of arguments to ${subject}`,
  ],
  [Fault.ExpectedVariable]: [
    'expected-variable',
    (subject) => `${subject} needs the name of a variable, without quotes`,
  ],
  [Fault.TooManyArguments]: [
    'too-many-arguments',
    (subject) => `${subject} has more than the limit of 255 arguments`,
  ],

  [Fault.NegativeIndex]: ['negative-index', () => 'cannot store at a negative array index'],
  [Fault.UnsetVariable]: ['unset-variable', (subject) => `the variable ${subject} has no value`],
  [Fault.UndefinedFunction]: ['undefined-function', (subject) => `the function ${subject} is not defined`],
  [Fault.HostFailed]: ['host-failed', () => 'a host function failed'],
  [Fault.FilesDisabled]: ['files-disabled', () => 'access to files is switched off'],
  [Fault.EnvironmentDisabled]: ['environment-disabled', () => 'access to the environment is switched off'],

  [Fault.BadArgument]: [
    'bad-argument',
    (subject) => `a built-in function was given a bad argument: ${withPoseUsage(subject)}`,
  ],

  [Fault.MessageTooLarge]: [
    'message-too-large',
    (subject, { queueLength }) =>
      `${subject} was stored but not sent: it does not fit in the queue length of ${queueLength} bytes`,
  ],
  [Fault.CannotSplit]: [
    'cannot-split',
    (subject, { maxFragmentSize }) =>
      `${subject} was stored but not sent: dialect 1.3 cannot split this kind of message, and it does not fit in ${maxFragmentSize} bytes`,
  ],
  [Fault.DatagramTooLarge]: [
    'datagram-too-large',
    (subject, { largestDatagram, maxFragmentSize }) =>
      `${subject} was stored but not sent: a UDP datagram holds at most ${largestDatagram} bytes, so lower the fragment size from ${maxFragmentSize}`,
  ],

  ...POSE_WORDING,
};

const LONGEST_QUOTE = 60;
/** Text rather than a literal, whose Unicode tables V8 would build on loading. */
const UNPRINTABLE = String.raw`(?! )[\p{C}\p{Z}]`;

/** Quotes users' text for a message: short, and with anything unprintable spelled out. */
export function quote(text: string): string {
  const short = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `'${short.replace(new RegExp(UNPRINTABLE, 'gu'), (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`)}'`;
}

export function wordFault(
  fault: Fault,
  subject: string,
  limits: FaultLimits,
): { code: string; reason: string } {
  const wording = WORDING[fault as keyof typeof WORDING] as Wording | undefined;
  if (!wording) return { code: 'unknown', reason: `fault ${fault}` };
  return { code: wording[0], reason: wording[1](quote(subject), limits) };
}

const LINE_FEED = 10;

/** The place of a byte offset in UTF-8 source. */
export function placeIn(source: Buffer, position: number): Place {
  // The end of a file is shown after its last line, not on an empty one below.
  if (position === source.length) while (source[position - 1] === LINE_FEED) --position;
  let line = 1;
  let start = 0;
  let end = source.indexOf(LINE_FEED);
  for (; end >= 0 && end < position; end = source.indexOf(LINE_FEED, start)) {
    start = end + 1;
    ++line;
  }
  let column = 1;
  for (const byte of source.subarray(start, position)) if ((byte & 0xc0) !== 0x80) ++column;
  const sourceLine = source.toString('utf8', start, end < 0 ? source.length : end).replace(/\r$/, '');
  return { line, column, sourceLine };
}
