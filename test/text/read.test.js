import assert from 'node:assert/strict';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { decodeText } from '../../dist/host/text/decode.js';
import { printableJsonString, printableLine, printableText } from '../../dist/host/text/printable.js';
import { MAX_TEXT_BYTES, readListFile, readTextFile, readTextStream } from '../../dist/host/text/read.js';
import { scratch } from '../support/cli.js';

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};

test('every encoding, mark and line end gives the same text', () => {
  const mostlyChinese = `s = '一二三${'温度湿度气压风速'.repeat(30)}'\n`;
  for (const text of ['', 'x', "// é\nname = '日本 🙂\uFFFD';\n\ny = 2\n", mostlyChinese]) {
    for (const [encoding, encode] of Object.entries(ENCODERS)) {
      for (const mark of ['', '\uFEFF']) {
        for (const lineEnd of ['\n', '\r\n', '\r']) {
          const bytes = encode(mark + text.replaceAll('\n', lineEnd));
          assert.equal(decodeText(bytes, 'a.karl'), text, JSON.stringify([encoding, mark, lineEnd]));
        }
      }
    }
  }
});

test('what cannot be decoded is refused with its line and the fix', () => {
  for (const [bytes, message] of [
    [Buffer.from("x = 1;\r\n\r\ns = 'caf\xe9'", 'latin1'), 'a.karl:3: byte 0xe9 is not valid UTF-8'],
    [Buffer.from('\xef\xbf\xbd\n\xef\xbfx', 'latin1'), 'a.karl:2: byte 0xef is not valid UTF-8'],
    [Buffer.from('x = 1;\ry = 2;\0'), 'a.karl:2: a NUL character, which text does not hold'],
    [Buffer.from('\uFEFFx\n\uD83D', 'utf16le'), 'a.karl:2: half of a UTF-16 character'],
    [Buffer.from('\uFEFFx\ny', 'utf16le').subarray(0, -1), 'a.karl:2: half of a UTF-16 character'],
    [Buffer.from('fffe000078000000', 'hex'), 'a.karl:1: UTF-32 is not supported'],
    [Buffer.alloc(64), 'a.karl:1: a NUL character, which text does not hold'],
  ]) {
    assert.throws(() => decodeText(bytes, 'a.karl'), { message: `${message}; save the file as UTF-8 text` });
  }
});

test('files that are missing, folders or too large are refused by name', async () => {
  const folder = scratch({ large: '', list: '\uFEFF a \r\n\r\nb.c\r\n' });
  assert.deepEqual(readListFile(join(folder, 'list')), ['a', 'b.c']);
  assert.throws(() => readTextFile(join(folder, 'none')), /cannot read .*none: no such file or directory/);
  assert.throws(() => readTextFile(folder), /it is a directory/);
  truncateSync(join(folder, 'large'), MAX_TEXT_BYTES + 1);
  assert.throws(() => readTextFile(join(folder, 'large')), /at most 64 MiB/);
  const chunks = Array(100).fill(Buffer.alloc(2 ** 20, ' '));
  await assert.rejects(readTextStream(chunks, '<stdin>'), /cannot read <stdin>: .* at most 64 MiB/);
});

test('control characters are made visible', () => {
  const text = 'é\x1b[2J\x9b\u202e\t\r\n\r';
  assert.equal(printableLine(text), 'é\\x1b[2J\\x9b\\u202e\\x09\\x0d\\x0a\\x0d');
  assert.equal(printableText(text), 'é\\x1b[2J\\x9b\\u202e\t\r\n\\x0d');
  assert.equal(printableJsonString(text), '"é\\u001b[2J\\u009b\\u202e\\t\\r\\n\\r"');
});
