import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FilterChain } from '../../dist/host/filters/chain.js';
import { noise } from '../support/pipeline.js';

const LZ4 = { kind: 'lz4' };
const AES = { kind: 'aes', password: 'karlet' };
const same = (a, b) => assert.ok(Buffer.from(a).equals(b));

test('every chain undoes itself, within its stated bound', () => {
  for (const filters of [[], [LZ4], [AES], [LZ4, AES], [AES, LZ4], [{ kind: 'aes', key: noise(32) }]]) {
    const chain = new FilterChain(filters);
    for (const plain of [0, 1, 16, 70_000].flatMap((length) => [noise(length), new Uint8Array(length)])) {
      for (const framing of ['header', 'bare']) {
        const encoded = chain.encode(plain, framing);
        assert.ok(encoded.length <= chain.longestEncoding(plain.length));
        same(chain.decode(encoded, plain.length, framing), plain);
      }
    }
  }
});

test('each failure names its cause', () => {
  const lz4 = new FilterChain([LZ4]);
  const zeros = lz4.encode(new Uint8Array(1e6));
  assert.throws(() => lz4.decode(zeros, 999_999), { code: 'too-large' });
  assert.throws(() => lz4.decode(zeros.subarray(0, 99), 1e6), { code: 'damaged' });
  assert.throws(
    () => new FilterChain([AES]).decode(zeros, 1e6),
    /expected the aes filter, but found the lz4/,
  );
  const sealed = new FilterChain([LZ4, AES]).encode(noise(99));
  const other = new FilterChain([LZ4, { kind: 'aes', password: 'other' }]);
  assert.throws(() => other.decode(sealed, 99), { code: 'cannot-decrypt' });
  for (const filter of [{ kind: 'zip' }, { kind: 'aes' }, { kind: 'aes', key: noise(33) }])
    assert.throws(() => new FilterChain([filter]), TypeError);
});

test('a damaged LZ4 block is refused or stays within the limit', () => {
  const chain = new FilterChain([LZ4]);
  const block = chain.encode(Buffer.from('karlet '.repeat(40) + 'abc'.repeat(99)), 'bare');
  let refused = 0;
  for (let at = 0; at < block.length; ++at) {
    for (let byte = 0; byte < 256; ++byte) {
      try {
        assert.ok(chain.decode(Uint8Array.from(block).with(at, byte), 1000, 'bare').length <= 1000);
      } catch (error) {
        assert.equal(error.name, 'FilterError');
        ++refused;
      }
    }
  }
  assert.ok(refused > 0);
});
