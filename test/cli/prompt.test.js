import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isUnfinished } from '../../dist/host/cli/prompt/unfinished.js';
import { KARLET, karlet, scratch, startProgram } from '../support/cli.js';
import { until } from '../support/network.js';
import { requireTool } from '../support/tools.js';

// Its flags are util-linux's.
const skip = process.platform === 'linux' ? requireTool('script') : 'needs the script of Linux';

/** Opens the prompt on a pseudo-terminal. `type` sends keys and waits for new output that matches. */
async function openPrompt(t, cwd, flags = '') {
  const env = { NODE: process.execPath, KARLET, TERM: 'xterm', SHELL: '/bin/sh' };
  const command = `exec "$NODE" "$KARLET" run ${flags}`;
  const terminal = startProgram('script', ['-qefc', command, '/dev/null'], { cwd, env, input: null });
  t.after(() => terminal.child.kill('SIGKILL'));
  await terminal.printed('karl> ');
  const type = (keys, expected) => {
    const seen = terminal.output.stdout.length;
    terminal.child.stdin.write(keys);
    return until(() => expected.test(terminal.output.stdout.slice(seen)), expected);
  };
  return { ...terminal, type };
}

test('the prompt evaluates, continues lines, completes, survives errors and remembers', {
  skip,
}, async (t) => {
  const cwd = scratch();
  const first = await openPrompt(t, cwd);
  await first.type('altitude = [40,\r', / \.\.\.> /);
  await first.type('2]\r', /\[40, 2\]\r\n.*karl> /s);
  await first.type('1 @\r', /<prompt>:1:3: .*karl> /s);
  await first.type('(dropped\r', / \.\.\.> /);
  await first.type('\x03', /karl> /);
  await first.type('alt', /alt/);
  await first.type('\t', /itude/);
  await first.type('[0] + 2\r', /\n42\r\n.*karl> /s);
  await first.type(':vars\r', /altitude=40, 2\r\n.*karl> /s);
  await first.type('6 * 9\r', /\n54\r\n.*karl> /s);
  first.child.stdin.write('\x04');
  assert.equal((await first.ended).code, 0);

  const second = await openPrompt(t, cwd);
  await second.type('\x1b[A', /6 \* 9/);
  await second.type('\r', /\n54\r\n.*karl> /s);
  second.child.stdin.write(':quit\r');
  assert.equal((await second.ended).code, 0);
});

test('updates arrive while a line is being typed, and #print cannot relay an escape', { skip }, async (t) => {
  const prompt = await openPrompt(t, scratch(), '-u 127.0.0.1:0 -pu');
  const [address] = /127\.0\.0\.1:\d+/.exec(prompt.output.stdout);
  await prompt.type("#print('<{no", /\{no/);
  await karlet(['run', "note = '\x1b[31m'", '-u', '127.0.0.1:0', '-u', address]);
  await prompt.printed('note = \\x1b[31m');
  await prompt.type("te}>')\r", /<\\x1b\[31m>\r\n0\r\n/);
  assert.ok(!prompt.output.stdout.includes('\x1b[31m'));
});

test('only an open bracket, string or comment asks for another line', () => {
  for (const text of ['(1', 'a[', "'a", "'a\\'", '/* a', '.i[0->3)(', "f(')'", '( // )']) {
    assert.equal(isUnfinished(text), true, text);
  }
  for (const text of ['', '1 +', '.i[0->3)(x++)', "'('", "''", '// (', '/* ( */', ')((', `"it's"`]) {
    assert.equal(isUnfinished(text), false, text);
  }
});
