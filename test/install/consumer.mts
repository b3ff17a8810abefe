// Compiled and run against the installed package.
import { KarlError, KnowledgeBase, type Value } from 'karlet';
import { type Report, simulate } from 'karlet/sim';

const kb: KnowledgeBase = await KnowledgeBase.create({ filters: [{ kind: 'lz4' }] });
const answer: Value = kb.evaluate('6 * 7');
let line: number | undefined;
try {
  kb.compile('1 +\n)');
} catch (error) {
  if (error instanceof KarlError) line = error.line;
}
// @ts-expect-error: internals are hidden, and the types are not `any`.
kb.agent;
await kb.close();

const report: Report = await simulate({ agents: 2, logic: 'up.{.id} = 1', assert: [{ agree: true }] });
console.log(answer, line, report.passed);
