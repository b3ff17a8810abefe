import type { BoardProfile } from './profile.js';

/** Throws if the value at `path` is wrong. */
type Check = (value: unknown, path: string) => void;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function rule(expected: string, holds: (value: unknown) => boolean): Check {
  return (value, path) => {
    if (holds(value)) return;
    if (value === undefined) throw new Error(`${path} is missing: it must be ${expected}`);
    throw new Error(`${path} must be ${expected}, not ${JSON.stringify(value) ?? typeof value}`);
  };
}

const text = rule('a string', (value) => typeof value === 'string');
const word = rule(
  'a word of letters, digits, ".", "_", "+" and "-"',
  (value) => typeof value === 'string' && /^\w[\w.+-]*$/.test(value),
);
const callable = rule('a function', (value) => typeof value === 'function');
const record = rule('an object', isRecord);
const list = rule('an array', Array.isArray);

function integer(least: number, most = 2 ** 30): Check {
  const holds = (value: unknown) =>
    Number.isInteger(value) && Number(value) >= least && Number(value) <= most;
  return rule(`an integer from ${least} to ${most}`, holds);
}

function optional(check: Check): Check {
  return (value, path) => value === undefined || check(value, path);
}

function listOf(check: Check): Check {
  return (value, path) => {
    list(value, path);
    for (const [index, item] of (value as unknown[]).entries()) check(item, `${path}[${index}]`);
  };
}

function fields(checks: Record<string, Check>): Check {
  return (value, path) => {
    record(value, path);
    const given = value as Record<string, unknown>;
    const prefix = path && `${path}.`;
    const stray = Object.keys(given).find((key) => !Object.hasOwn(checks, key));
    if (stray) throw new Error(`${prefix}${stray} is not a field: use ${Object.keys(checks).join(', ')}`);
    for (const [key, check] of Object.entries(checks)) check(given[key], prefix + key);
  };
}

function kinds(variants: Record<string, Record<string, Check>>): Check {
  const names = Object.keys(variants);
  const known = rule(`one of ${names.join(', ')}`, (kind) => names.includes(kind as string));
  return (value, path) => {
    record(value, path);
    const { kind } = value as { kind: string };
    known(kind, `${path}.kind`);
    fields({ kind: known, ...variants[kind] })(value, path);
  };
}

const texts = listOf(text);
// The runner keeps the pins, and the channels, in one 64-bit mask.
const pin = integer(0, 63);

const checkProfile = fields({
  name: word,
  description: text,
  memoryBytes: integer(1024),
  recursionBytes: integer(0),
  ramBytes: integer(1024),
  flashBytes: integer(1024),
  link: kinds({
    // A credit frame gives the window, two frames long, in 16 bits.
    serial: { bitsPerSecond: integer(1200, 5_000_000), mtu: integer(64, 16_384) },
    udp: { bitsPerSecond: integer(1, 2 ** 40), mtu: integer(64, 65_507) },
  }),
  timerResolution: integer(1),
  pins: listOf(pin),
  ledPin: optional(pin),
  adc: fields({ channels: listOf(pin), bits: integer(1, 24) }),
  firmware: optional(
    kinds({
      'cortex-m': {
        cpu: word,
        sources: texts,
        linkerScript: text,
        flags: optional(texts),
        uf2Family: optional(integer(0, 2 ** 32 - 1)),
        seal: optional(callable),
      },
      native: { sources: texts, flags: optional(texts) },
      'esp-idf': { template: text },
    }),
  ),
  emulator: optional(kinds({ rp2040js: {}, qemu: { machine: word } })),
  flasher: optional(kinds({ 'uf2-drive': { boardId: text }, command: { command: texts, install: text } })),
  bindTimer: callable,
  bindSocket: callable,
} satisfies Record<keyof BoardProfile, Check>);

export function validateProfile(value: unknown): BoardProfile {
  checkProfile(value, '');
  const profile = value as BoardProfile;
  if (profile.memoryBytes > profile.ramBytes) {
    throw new Error(`memoryBytes (${profile.memoryBytes}) is more than ramBytes (${profile.ramBytes})`);
  }
  if (profile.ledPin !== undefined && !profile.pins.includes(profile.ledPin)) {
    throw new Error(`ledPin (${profile.ledPin}) is not among the pins`);
  }
  return profile;
}
