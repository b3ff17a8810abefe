// Runs random programs here and on MADARA, and finds the cause of each difference.

import { execFileSync } from 'node:child_process';
import { isDeepStrictEqual } from 'node:util';
import { comparable, toKnowledge, toValue } from '../../support/cases.js';
import { print, randomProgram } from '../../support/programs.js';
import { DETOURS, rewrite } from './detours.js';

const SETUPS = [
  '0',
  'a = 3; b = 2.5; .c = -1; v0 = 1; v1 = 0; .i = 1; .j = 0; .n = 2',
  "a = [1, 2, 3]; b = '12'; .c = [0.5, 2]; v0 = 'a'; v1 = [4]; v = 7; .i = 0; .n = 1",
];

function onKarlet(kb, { setup, text }) {
  for (const [name] of kb.entries()) kb.delete(name);
  kb.evaluate(setup);
  return { result: comparable(kb.evaluate(text)), knowledge: comparable(new Map(kb.entries())) };
}

function onMadara(driver, lines) {
  if (lines.length === 0) return [];
  const options = { input: `${lines.join('\n')}\n`, maxBuffer: 2 ** 30, stdio: ['pipe', 'pipe', 'ignore'] };
  const answers = String(execFileSync(driver, options)).trimEnd().split('\n');
  if (answers.length !== lines.length)
    throw new Error(`${answers.length} answers to ${lines.length} programs`);
  return answers.map((line) => {
    const { failure, result, knowledge } = JSON.parse(line);
    return failure ?? { result: comparable(toValue(result)), knowledge: comparable(toKnowledge(knowledge)) };
  });
}

const callsIn = (text) => text.split('last(').length;

/** A call that a detour replaced leaves no arguments in `.0` and `.1`. */
function agrees({ text: original, ours }, text, theirs) {
  if (!theirs.knowledge || callsIn(text) === callsIn(original)) return isDeepStrictEqual(ours, theirs);
  const rest = ({ result, knowledge }) => [result, [...knowledge].filter(([name]) => !/^\.\d/.test(name))];
  return isDeepStrictEqual(rest(ours), rest(theirs));
}

/** Tries each program with these detours, unless they leave it as it is.  */
function stillDifferent(driver, programs, detours) {
  const tries = programs
    .map((program) => ({
      program,
      text: detours.length > 0 ? print(rewrite(program.tree, detours)) : program.text,
    }))
    .filter(({ program, text }) => detours.length === 0 || text !== program.text);
  const answers = onMadara(
    driver,
    tries.map(({ program, text }) => `${program.setup}\t${text}`),
  );
  const agreeing = new Set();
  tries.forEach(({ program, text }, index) => {
    program.theirs = answers[index];
    if (agrees(program, text, answers[index])) agreeing.add(program);
  });
  return programs.filter((program) => !agreeing.has(program));
}

/**
 * Adds to `counts` how many programs are equal, and how many become so by each detour, or only by several.
 * Returns those that differ even with every detour.
 */
export function compare(kb, driver, random, count, counts) {
  const programs = Array.from({ length: count }, () => {
    const { tree } = randomProgram(random, { depth: random.pick([1, 1, 2, 2, 3]), functions: ['last'] });
    const program = { setup: random.pick(SETUPS), tree, text: print(tree) };
    return { ...program, ours: onKarlet(kb, program) };
  });
  const attempts = [
    ['equal', []],
    ...Object.entries(DETOURS).map(([cause, detour]) => [cause, [detour]]),
    ['several causes', Object.values(DETOURS)],
  ];
  return attempts.reduce((left, [cause, detours]) => {
    const rest = stillDifferent(driver, left, detours);
    counts.set(cause, (counts.get(cause) ?? 0) + left.length - rest.length);
    return rest;
  }, programs);
}
