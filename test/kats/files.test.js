import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readBatchFile } from '../../dist/host/kats/batch-file.js';
import { verifyPlan } from '../../dist/host/kats/run.js';
import { scratch } from '../support/cli.js';
import { batch } from './support.js';

function plan(files, { flags = {}, environment = {} } = {}) {
  const folder = scratch(typeof files === 'string' || Buffer.isBuffer(files) ? { 'main.xml': files } : files);
  const warnings = [];
  const warn = (text) => warnings.push(text.replace(`${folder}/`, ''));
  return { ...readBatchFile(join(folder, 'main.xml'), flags, false, { environment, warn }), warnings };
}

const running = (text) => `<group><process><executable>${text}</executable></process></group>`;
const declared = (encoding, text) => `<?xml version="1.0" encoding="${encoding}"?>\r\n${running(text)}`;

test('every usual encoding reads alike', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const utf32 = (text) => Buffer.from(Uint32Array.from(text, (one) => one.codePointAt(0)).buffer);
  const cases = [
    [Buffer.from(`\ufeff${declared('UTF-8', 'é€')}`), 'é€'],
    [Buffer.from(declared('UTF-16', 'é€')), 'é€'],
    [utf16(`\ufeff${declared('UTF-16', 'é€')}`), 'é€'],
    [utf16(declared('UTF-8', 'é€')), 'é€'],
    [utf16(`\ufeff${running('é€')}`).swap16(), 'é€'],
    [utf32(`\ufeff${running('é😀')}`), 'é😀'],
    [utf32(running('é😀')).swap32(), 'é😀'],
    [Buffer.from(declared('ISO-8859-1', 'é'), 'latin1'), 'é'],
    [Buffer.from(declared('windows-1252', 'é\x80'), 'latin1'), 'é€'],
    [Buffer.from(declared('Shift_JIS', '\x93\xfa'), 'latin1'), '日'],
    [running('&#233;<!-- no --><![CDATA[<&>]]>'), 'é<&>'],
  ];
  for (const [bytes, expected] of cases) assert.equal(plan(bytes).children[0].command.executable, expected);
});

test('each mistake is named with its file and line', async () => {
  const inGroup = (text) => `<group>\n\n${text}\n</group>`;
  const cases = [
    [inGroup('<sleep>'), /main.xml:4:\d+: Missing end tag for element sleep/],
    [inGroup('<sleep><precondition>a && b</precondition></sleep>'), /main.xml:3:\d+: .*write & as &amp;/],
    ['\n<suite/>', /main.xml:2: the root element must be <group>, not <suite>/],
    ['', /main.xml:1:/],
    [inGroup('<sleep/>'), /main.xml:3: this <sleep> needs a <delay>/],
    [inGroup('<sleep><delay>soon</delay></sleep>'), /main.xml:3: <delay>: expected a number, not 'soon'/],
    [inGroup('<observer><kill><signal>SIGNOPE</signal></kill></observer>'), /main.xml:3: <signal>: expected/],
    [inGroup('<observer><postdelay>\na = 1;\nb +* 2</postdelay></observer>'), /main.xml, line 5, column/],
    [inGroup('<observer><standby/></observer>'), /main.xml:3: a standby needs a role/],
    [inGroup('<group file="absent.xml"/>'), /main.xml:3: cannot read .*absent.xml/],
    [inGroup('<setup><transport><type>UDP</type></transport></setup>'), /main.xml:3: UDP needs a <host>/],
    [Buffer.from(inGroup('<!-- é -->'), 'latin1'), /main.xml:3: byte 0xe9 is not valid UTF-8/],
    [declared('klingon', 'x'), /main.xml:1: cannot read the file as klingon/],
    ['<!DOCTYPE group [<!ENTITY e "x">]>\n<group>&e;</group>', /main.xml:2:\d+: .*entity/],
    ['<group>'.repeat(40) + '</group>'.repeat(40), /main.xml:1: groups nest more than 32 deep/],
    ['<a>'.repeat(100_000), /main.xml:1: elements nest too deeply/],
  ];
  for (const [text, message] of cases) await assert.rejects(async () => verifyPlan(plan(text)), message);
});

test('a bad file exits with 254, and a process with no executable with 253', async () => {
  assert.equal((await batch('<suite/>')).code, 254);
  const { code, stderr } = await batch(running('$(UNSET)'));
  assert.deepEqual([code, stderr], [253, 'karlet: main.xml:1: this <process> has an empty <executable>\n']);
});

test('a cycle of files is refused, by whatever name, but one file may be used twice', () => {
  const naming = (...files) => `<group>${files.map((file) => `\n<group file="${file}"/>`).join('')}</group>`;
  assert.throws(
    () => plan({ 'main.xml': naming('a.xml'), 'a.xml': naming('b.xml'), 'b.xml': naming('a.xml') }),
    /b.xml:2: these files include each other: \S+a.xml -> \S+b.xml -> \S+a.xml/,
  );
  const folder = scratch({ 'main.xml': naming('link.xml') });
  symlinkSync('main.xml', join(folder, 'link.xml'));
  assert.throws(
    () => readBatchFile(join(folder, 'main.xml'), {}, false, { environment: {} }),
    /include each other/,
  );
  const twice = plan({ 'main.xml': naming('a.xml', 'a.xml'), 'a.xml': naming() });
  assert.deepEqual(
    twice.children.map(({ name }) => name),
    ['a #1', 'a #2'],
  );

  const doubling = Array.from({ length: 25 }, (_, n) => [`${n}.xml`, naming(`${n + 1}.xml`, `${n + 1}.xml`)]);
  const files = { ...Object.fromEntries(doubling), 'main.xml': naming('0.xml'), '25.xml': naming() };
  assert.throws(() => plan(files), /at most 5000 steps/);
});

test('flags beat the setup, which overrides or adds to a child as in the original', () => {
  const text = `<group>
    <setup>
      <domain>setup</domain><host>setup</host><timing/><barrier>outer</barrier><delay>0.5</delay>
      <transport><type>Multicast</type></transport><timeout>9</timeout>
    </setup>
    <observer>
      <domain>own</domain><host>own</host><loglevel>4</loglevel><debug/><id>$(ID)</id><id>7</id>
      <processes>$(UNSET)</processes><barrier name="\${ID}$(constructor)"/><colour/>
    </observer>
    <observer><transport><type>NONE</type></transport><timeout>1</timeout></observer>
  </group>`;
  const group = plan(text, { flags: { domain: 'flag' }, environment: { ID: '2' } });
  const [{ source, name, kind, print, ...first }, second] = group.children;
  const transport = { type: 'multicast', hosts: ['239.255.0.1:4150'] };
  const own = { logLevel: 4, debug: true, id: 2, barrier: '2' };
  assert.deepEqual(first, { domain: 'flag', host: 'setup', timing: true, timeout: 9, transport, ...own });
  assert.deepEqual(
    [second.transport, second.timeout, second.barrier, group.delay],
    ['none', 1, undefined, 0.5],
  );
  assert.deepEqual(group.warnings, ['main.xml:8: <colour> has no meaning here, and is ignored']);
  assert.equal(plan(text, { flags: { transport: 'none' } }).children[0].transport, 'none');
});

test('a commercial DDS product gets a pointer, once, and the default transport', () => {
  for (const [type, product] of [
    ['Splice', 'OpenSplice'],
    ['ndds', 'NDDS'],
  ]) {
    const naming = '<transport file="net/dds.xml"/>';
    const { transport, warnings } = plan({
      'main.xml': `<group><setup>${naming}</setup><observer>${naming}</observer></group>`,
      'net/dds.xml': `<transport>\n<type>${type}</type><persistence>Volatile</persistence></transport>`,
    });
    assert.deepEqual([transport, warnings.length], [undefined, 1]);
    assert.match(warnings[0], new RegExp(`^net/dds.xml:2: ${product} is a commercial DDS.*--multicast`));
  }
});
