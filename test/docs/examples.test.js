// In a private network, the examples can use the ports and groups that they show, and nothing leaves.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeInNamespace } from '../support/namespace.js';
import { requireTool } from '../support/tools.js';
import { PAGES, parsePage } from './pages.js';
import { checkNames, followPage } from './reader.js';

/** Files that a page supposes its reader to have. */
const FILES = {
  'docs/decode.md': { 'flight.pcap': 'test/fixtures/captures/loopback.pcap' },
  'docs/from-madara.md': { 'flight.stk': 'test/conformance/files/flight.stk' },
  'docs/inspect.md': { 'flight.stk': 'test/conformance/files/flight.stk' },
  'docs/watch.md': { 'flight.stk': 'test/conformance/files/flight.stk' },
};

const WRONG_EXAMPLES = [
  ['karl', '1 +', /ended with 1/],
  ['js', 'console.log(1 + 1); // 3', /'3' is not a line/],
  ['js', "// Needs a peer.\nimport { none } from 'karlet';", /export named 'none'/],
  ['console', '$ echo one; echo two\none', /did not match/],
  ['sh', 'false && true', /ended with 1/],
  ['sh', 'karlet run --none &', /ended with 2/],
  ['sh', 'karlet flash out --none # needs a board', /flash has no --none/],
  ['sh', 'make none', /did not match/],
  ['', 'x = 1', /language/],
];

describeInNamespace(import.meta.url, 'the examples in the docs', () => {
  for (const page of PAGES.filter(({ blocks }) => blocks.length > 0)) {
    const skip = page.path === 'docs/tutorial.md' && requireTool('arm-none-eabi-gcc');
    test(page.path, { skip }, () => followPage(page, FILES[page.path]));
  }

  test('commands in the prose have real subcommands and flags', async () => {
    const lines = PAGES.flatMap(({ prose }) => prose.match(/(?<=`)karlet [a-z][^`\n]*(?=`)/g) ?? []);
    assert.ok(lines.length > 0);
    for (const line of lines) await checkNames(line);
  });

  test('a wrong example fails', async () => {
    for (const [language, text, message] of WRONG_EXAMPLES) {
      await assert.rejects(followPage(parsePage('wrong.md', `\`\`\`${language}\n${text}\n\`\`\``)), message);
    }
  });
});
