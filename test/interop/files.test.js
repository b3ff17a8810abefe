import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { karlet, scratch, startProgram } from '../support/cli.js';
import {
  AWKWARD,
  binaryFile,
  madaraInspect,
  open,
  putRaw,
  rawKnowledge,
  record,
  reloaded,
  sample,
  state,
} from '../support/files.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const karl = (args, cwd) => startProgram(madaraKarl, args, { cwd }).ended;

async function checkSameInspection(args, options) {
  assert.deepEqual(
    await karlet(['inspect', ...args], options),
    await startProgram(madaraInspect(), args, options).ended,
  );
}

describe('files and real MADARA', { skip: requireMadara() }, () => {
  test('karl loads binary saves, and saves the same knowledge back', async (t) => {
    const kb = await open(t);
    await kb.load(sample('types.kb'));
    for (let index = 0; index < 5; ++index) kb.set(`big${index}`, new Uint8Array(150_000).fill(index));
    const lz4 = { kind: 'lz4' };
    const aes = { kind: 'aes', password: 'pw' };
    for (const [filters, flags] of [
      [[], []],
      [[lz4], ['-lz4l']],
      [[aes], ['-ssll', 'pw']],
    ]) {
      const cwd = scratch();
      await kb.save(join(cwd, 'ours.kb'), { filters });
      await karl(['-0b', 'ours.kb', ...flags, '-sb', 'theirs.kb'], cwd);
      assert.deepEqual(await reloaded(t, join(cwd, 'theirs.kb')), rawKnowledge(kb));
    }
  });

  test('karl loads text saves, plain and encrypted', async (t) => {
    const kb = await open(t);
    // What MADARA gives another type, or cannot hold at all.
    const isPortable = ([name, type, bytes]) =>
      !(type & (16 | 32 | 512)) && !/[^\n -~]/.test(name + (type === 2 ? bytes.toString('latin1') : ''));
    putRaw(kb, AWKWARD.filter(isPortable));
    const cwd = scratch();
    await kb.save(join(cwd, 'ours.karl'));
    await karl(['-i', 'ours.karl', '-sb', 'theirs.kb'], cwd);
    assert.deepEqual(await reloaded(t, join(cwd, 'theirs.kb')), rawKnowledge(kb));

    await kb.load(sample('plain.karl'), { clear: true });
    kb.set('doc', '<m id="1"/>', { fileType: 'xml' });
    await kb.save(join(cwd, 'secret.karl'), { filters: [{ kind: 'aes', password: 'pw' }] });
    const { stderr } = await karl(['-i', 'secret.karl', '-ssll', 'pw', '-k'], cwd);
    assert.equal(stderr, (await karlet(['run', '-0b', 'secret.karl', '-ssll', 'pw', '-k'], { cwd })).stdout);
  });

  test("each adds to the other's checkpoints, and karl plays a recording", async () => {
    const cwd = scratch();
    await karlet(['run', 'a = 1', '-sc', 'a.stk'], { cwd });
    await karl(['b = 2', '-sc', 'a.stk'], cwd);
    await karlet(['run', 'c = 3; c = 4', '-stf', 'a.stk'], { cwd });
    assert.match((await karl(['-0b', 'a.stk', '-k'], cwd)).stderr, /\na=1\nb=2\nc=4\n/);
    await karlet(['run', 'c = 3; #sleep(1.05); c = 4', '-stf', 'b.stk'], { cwd });
    assert.match(
      (await karl(['c == 4', '-c', '-y', '50', '-w', '20', '-sff', 'b.stk', '-k'], cwd)).stderr,
      /\nc=4\n/,
    );
    await checkSameInspection(['-f', 'b.stk', '-k', '-b', '0.5: print'], { cwd });
  });

  test('binary transport settings pass both ways', async () => {
    const cwd = scratch();
    await karlet(['run', '-u', '127.0.0.1:0', '-d', 'fleet', '-q', '90000', '-st', 'ours.kb'], { cwd });
    await karl(['1', '-lt', 'ours.kb', '-st', 'theirs.kb'], cwd);
    await karlet(['run', '-lt', 'theirs.kb', '-st', 'back.kb'], { cwd });
    const { stdout } = await karlet(['run', '-0b', 'back.kb', '-k'], { cwd });
    assert.match(stdout, /hosts.0=127.0.0.1:0\n.*queue_length=90000\n.*type=4\n.*write_domain=fleet\n/s);
  });

  test('stk_inspect prints the same where no run is recorded', async () => {
    const times = [0, 0, 3, 2, 0, 1, 5, 4, 9, 1, 1, 12];
    const records = times.map((time, index) => record('abc'[index % 3], index, time * 1e9));
    const options = {
      cwd: scratch({ 'a.stk': binaryFile([state(records)]) }),
      input: 'shell\nprint\nhm\nquit\n',
    };
    const late = 'STK_INSPECT.TOI.OUT_OF_ORDER';
    const check = `${late}.MAX.consecutive_violations == 1 && ${late}.a.after.c == 2 && ${late}.MAX.name == 'c'`;
    const events =
      '0: eval 4;;  add_prefix   b a\n1.5 : list_prefixes, clear_prefixes: print_all; shell;\nx\n4: eval_stats 2; help';
    await checkSameInspection(
      ['-g', '-l', '0', '-ls', '2000000', '-f', 'a.stk', '-ks', '-k', '-b', events, '-c', check],
      options,
    );
    await checkSameInspection(
      ['-g', '-f', 'a.stk', '-lcp', 'c', '-s', 'out', '-b', '1: exit 3 4\n99: x'],
      options,
    );
  });
});
