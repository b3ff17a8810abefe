import assert from 'node:assert/strict';
import { createCipheriv } from 'node:crypto';
import { test } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const run = (first, length) => Buffer.from(Array.from({ length }, (_, index) => first + index));
/** A block that starts with `start`, and goes on with the byte `rest`. */
const block = (start, rest = '00') => start.padEnd(32, rest);

const SUNSCREEN = Buffer.from(
  "Ladies and Gentlemen of the class of '99: If I could offer you only one tip for the future, sunscreen would be it.",
);

async function cipherOf(t, create) {
  const kb = await create();
  t.after(() => kb.close());
  const { exports, memory } = kb.agent.core;
  // Odd addresses, since nothing in a datagram is aligned.
  const key = exports.borrow(70_000) + 1;
  const [nonce, text] = [key + 32, key + 44];
  const load = (...parts) => memory.bytes.set(Buffer.concat(parts), key);
  const read = (at, length) => Buffer.from(memory.copy(at, length));
  return {
    chacha20(k, counter, n, bytes) {
      load(k, n, bytes);
      exports.chacha20(key, counter, nonce, text, bytes.length);
      return read(text, bytes.length);
    },
    poly1305(k, bytes) {
      load(k, bytes);
      return read(exports.poly1305(key, nonce, bytes.length), 16);
    },
    encrypt(k, n, extra, bytes) {
      load(k, n, extra, bytes);
      exports.aeadEncrypt(key, nonce, text, extra.length, bytes.length);
      return read(text + extra.length, bytes.length + 16);
    },
    decrypt(k, n, extra, bytes) {
      load(k, n, extra, bytes);
      const isSound = exports.aeadDecrypt(key, nonce, text, extra.length, bytes.length - 16);
      return isSound ? read(text + extra.length, bytes.length - 16) : undefined;
    },
  };
}

onEachEngine('the cipher', (create) => {
  test("gives RFC 8439's ChaCha20 vectors", async (t) => {
    const { chacha20 } = await cipherOf(t, create);
    const zeros = (length) => Buffer.alloc(length);
    // Sections 2.3.2, 2.4.2, 2.6.2 and A.1.
    assert.deepEqual(
      chacha20(run(0, 32), 1, hex('000000090000004a00000000'), zeros(64)),
      hex(
        '10f1e7e4d13b5915500fdd1fa32071c4c7d1f4c733c068030422aa9ac3d46c4e' +
          'd2826446079faa0914c2d705d98b02a2b5129cd1de164eb9cbd083e8a2503c4e',
      ),
    );
    assert.deepEqual(
      chacha20(run(0, 32), 1, hex('000000000000004a00000000'), SUNSCREEN),
      hex(
        '6e2e359a2568f98041ba0728dd0d6981e97e7aec1d4360c20a27afccfd9fae0b' +
          'f91b65c5524733ab8f593dabcd62b3571639d624e65152ab8f530c359f0861d8' +
          '07ca0dbf500d6a6156a38e088a22b65e52bc514d16ccf806818ce91ab7793736' +
          '5af90bbf74a35be6b40b8eedf2785e42874d',
      ),
    );
    assert.deepEqual(
      chacha20(run(0x80, 32), 0, hex('000000000001020304050607'), zeros(32)),
      hex('8ad5a08b905f81cc815040274ab29471a833b637e3fd0da508dbb8e2fdd1a646'),
    );
    assert.deepEqual(
      chacha20(zeros(32), 0, zeros(12), zeros(64)),
      hex(
        '76b8e0ada0f13d90405d6ae55386bd28bdd219b8a08ded1aa836efcc8b770dc7' +
          'da41597c5157488d7724e03fb8d84a376a43b8f41518a11cc387b669b2ee6586',
      ),
    );
  });

  test("gives RFC 8439's Poly1305 vectors, those for carries and reduction included", async (t) => {
    const { poly1305 } = await cipherOf(t, create);
    const ones = block('', 'ff');
    const wide = block('010000000000000004') + block('');
    const carries = block('e33594d7505e43b9') + block('3394d7505e4379cd01') + block('');
    // Section 2.5.2, then numbers 1 and 5 to 11 of A.3.
    for (const [key, message, tag] of [
      [
        '85d6be7857556d337f4452fe42d506a80103808afb0db2fd4abff6af4149f51b',
        Buffer.from('Cryptographic Forum Research Group').toString('hex'),
        'a8061dc1305136c6c22b8baf0c0127a9',
      ],
      [block('').repeat(2), block('').repeat(4), block('')],
      [block('02') + block(''), ones, block('03')],
      [block('02') + ones, block('02'), block('03')],
      [block('01') + block(''), ones + block('f0', 'ff') + block('11'), block('05')],
      [block('01') + block(''), ones + block('fb', 'fe') + block('', '01'), block('')],
      [block('02') + block(''), block('fd', 'ff'), block('fa', 'ff')],
      [wide, carries + block('01'), block('140000000000000055')],
      [wide, carries, block('13')],
    ]) {
      assert.equal(poly1305(hex(key), hex(message)).toString('hex'), tag);
    }
  });

  test("gives RFC 8439's AEAD vector", async (t) => {
    const { encrypt, decrypt } = await cipherOf(t, create);
    const inputs = [run(0x80, 32), hex('070000004041424344454647'), hex('50515253c0c1c2c3c4c5c6c7')];
    const sealed = hex(
      'd31a8d34648e60db7b86afbc53ef7ec2a4aded51296e08fea9e2b5a736ee62d6' +
        '3dbea45e8ca9671282fafb69da92728b1a71de0a9e060b2905d6a5b67ecd3b36' +
        '92ddbd7f2d778b8c9803aee328091b58fab324e4fad675945585808b4831d7bc' +
        '3ff4def08e4b7a9de576d26586cec64b6116 1ae10b594f09e26a7e902ecbd0600691',
    );
    assert.deepEqual(encrypt(...inputs, SUNSCREEN), sealed);
    assert.deepEqual(decrypt(...inputs, sealed), SUNSCREEN);
  });

  test('agrees with node:crypto, and refuses any flipped bit', async (t) => {
    const { encrypt, decrypt } = await cipherOf(t, create);
    const random = seeded(8439);
    for (let index = 0; index < caseCount(400); ++index) {
      const length = index < 200 ? index : random.below(index % 50 ? 2000 : 65_000);
      const [key, nonce, extra, text] = [32, 12, random.below(40), length].map(random.bytes);
      const cipher = createCipheriv('chacha20-poly1305', key, nonce, { authTagLength: 16 }).setAAD(extra);
      const sealed = Buffer.concat([cipher.update(text), cipher.final(), cipher.getAuthTag()]);
      assert.deepEqual(encrypt(key, nonce, extra, text), sealed);
      assert.deepEqual(decrypt(key, nonce, extra, sealed), Buffer.from(text));
      const part = random.pick([key, nonce, extra, sealed].filter((bytes) => bytes.length > 0));
      part[random.below(part.length)] ^= 1 << random.below(8);
      assert.equal(decrypt(key, nonce, extra, sealed), undefined);
    }
  });
});
