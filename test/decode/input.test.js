import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { toJsonLine, toTable } from '../../dist/host/cli/decode/report.js';
import { InputError } from '../../dist/host/decode/byte-reader.js';
import { Explainer } from '../../dist/host/decode/explain.js';
import { loadEngine } from '../../dist/host/engine/engine.js';
import { readCases } from '../support/cases.js';
import { requireTool } from '../support/tools.js';
import { datagramsIn, hex, ipv4, ipv6, join, pcap, pcapng, udp } from './captures.js';

const MESSAGE = hex(readCases('wire.jsonl')[0].datagrams[0]);
const bytesIn = async (input) => (await datagramsIn(input)).map(({ bytes }) => bytes);
const MACS = '00'.repeat(12);

const LINKS = {
  Ethernet: [1, (type) => MACS + type],
  'two VLAN tags': [1, (type) => `${MACS} 88a8 0001 8100 0002 ${type}`],
  'BSD loopback': [0, () => '02000000'],
  'OpenBSD loopback': [108, () => '00000002'],
  raw: [101, () => ''],
  'Linux cooked': [113, (type) => `${MACS} 0000 ${type}`],
  'Linux cooked 2': [276, (type) => type + '00'.repeat(18)],
};

for (const [name, [linkType, header]] of Object.entries(LINKS)) {
  test(`${name} frames are read from every form of capture`, async () => {
    const trailer = hex('deadbeef');
    const frames = [
      join(hex(header('0800')), ipv4(udp(MESSAGE)), trailer),
      hex(header('0806')),
      join(hex(header('86dd')), ipv6(udp(MESSAGE)), trailer),
    ];
    const common = { time: 1_500_000_000n, bytes: MESSAGE, loss: undefined };
    for (const isLittle of [true, false]) {
      for (const [write, isNano] of [[pcap, false], [pcap, true], [pcapng]]) {
        assert.deepEqual(await datagramsIn(write(linkType, frames, { isLittle, isNano })), [
          { number: 1, source: '127.0.0.1:1000', destination: '127.0.0.2:2000', ...common },
          { number: 3, source: '[::1]:1000', destination: '[::2]:2000', ...common },
        ]);
      }
    }
  });
}

function fragmentsOf(payload, id) {
  const whole = udp(payload);
  return Array.from({ length: Math.ceil(whole.length / 1480) }, (_, index) => {
    const offset = index * 1480;
    return ipv4(whole.subarray(offset, offset + 1480), { id, offset, more: offset + 1480 < whole.length });
  });
}

test('IP fragments are joined in any order, and a gap is reported', async () => {
  const large = Buffer.alloc(62_153, 'abcdefg');
  const [whole, holed] = [fragmentsOf(large, 1).reverse(), fragmentsOf(large, 2).toSpliced(2, 1)];
  const [first, second] = await datagramsIn(pcap(101, [...holed, whole[3], ...whole]), 5000);
  assert.deepEqual([first.bytes, first.loss], [large, undefined]);
  assert.match(second.loss, /^only the first 2952 of 62153 bytes are here: IP fragments were lost/);
});

test('unfinished IP packets are given up, oldest first', async () => {
  const starts = Array.from({ length: 300 }, (_, id) =>
    ipv4(udp(MESSAGE).subarray(0, 16), { id, more: true }),
  );
  const datagrams = await datagramsIn(pcap(101, [...starts, ipv4(udp(MESSAGE))]), 5000);
  assert.deepEqual(
    [datagrams.length, datagrams[0].number, datagrams.findIndex(({ loss }) => !loss)],
    [301, 1, 43],
  );
});

test('a damaged capture is reported with its place', async () => {
  const frame = ipv4(udp(MESSAGE));
  await assert.rejects(
    datagramsIn(pcap(101, [frame]).subarray(0, 50)),
    /byte 40: frame 1 is cut short: 10 of 199/,
  );
  await assert.rejects(
    datagramsIn(pcap(101, [frame]).fill(255, 32, 36)),
    /byte 32: frame 1 claims 4294967295/,
  );
  await assert.rejects(datagramsIn(pcap(147, [frame])), /link type 147/);
  assert.match((await datagramsIn(pcap(101, [frame.subarray(0, 96)])))[0].loss, /snapshot length/);
});

const DUMPS = [
  ['xxd'],
  ['xxd', '-p'],
  ['xxd', '-g1'],
  ['xxd', '-i'],
  ['hexdump'],
  ['hexdump', '-C'],
  ['od', '-tx1'],
  ['od', '-x'],
  ['od', '-Ax', '-tx1z'],
];
/** Its text column looks like hex, and it starts with zeros as the big-endian dialect does. */
const AWKWARD = join(hex('00000000000000ab'), Buffer.from('12 34 ab cdef 0123 4567 89 a'));

for (const [tool, ...args] of DUMPS) {
  test(`the output of ${[tool, ...args].join(' ')} is read`, { skip: requireTool(tool) }, async () => {
    const dumps = [MESSAGE, AWKWARD].map((input) => execFileSync(tool, args, { input }));
    assert.deepEqual(await bytesIn(dumps.join('\n')), [MESSAGE, AWKWARD]);
  });
}

test('hex is read with any usual separator, and with the headers of lower layers', async () => {
  const digits = MESSAGE.toString('hex');
  for (const form of ['$& ', '$&:', '0x$&, ', '\\x$&'])
    assert.deepEqual(await bytesIn(digits.replace(/../g, form)), [MESSAGE]);
  assert.deepEqual(await bytesIn(`${digits}\r\n${digits.toUpperCase()}\r\n`), [MESSAGE, MESSAGE]);
  assert.deepEqual(await bytesIn('00000000 000000ab'), [hex('00000000000000ab')]);
  assert.deepEqual(await bytesIn(`${MACS}0800${ipv4(udp(MESSAGE)).toString('hex')}`), [MESSAGE]);
  await assert.rejects(bytesIn('ab cd\nab c'), /line 2: expected pairs of hex digits/);
  await assert.rejects(bytesIn('0000  ab cd\n0010  ef'), /line 2: the offset 0010 comes after 2 bytes/);
  await assert.rejects(bytesIn('0000  ab cd\n*\nffffffff'), /longer than 65536 bytes/);
});

test('damaged input of any form gives datagrams or an input error, and nothing unsafe to print', async () => {
  let seed = 20_240_601;
  const random = (bound) => {
    seed = (seed * 48271) % 2147483647;
    return seed % bound;
  };
  const frames = [ipv4(udp(MESSAGE)), ipv6(udp(MESSAGE)), ...fragmentsOf(Buffer.concat([MESSAGE], 1600), 1)];
  const samples = [
    readFileSync(new URL('../fixtures/captures/loopback.pcap', import.meta.url)),
    pcap(101, frames, { isLittle: false }),
    pcapng(101, frames.slice(0, 2)),
    pcapng(101, frames, { isLittle: false }),
    Buffer.from('0000  ab 00 00 00\n*\n0008  4b 61 52 4c 31 2e 35 00  KaRL1.5.\n'),
  ];
  const explainer = new Explainer(await loadEngine('v8'), 2 ** 20, 'secret');
  const outcomes = { read: 0, refused: 0 };
  for (let round = 0; round < 2000; ++round) {
    const bytes = Buffer.from(samples[round % samples.length]);
    for (let edits = 1 + random(6); edits > 0; --edits) {
      bytes[random(random(2) ? bytes.length : Math.min(bytes.length, 180))] = [0, 255, 27, random(256)][
        random(4)
      ];
    }
    try {
      for (const datagram of await datagramsIn(
        random(8) ? bytes : bytes.subarray(0, random(bytes.length)),
        999,
      )) {
        const explanation = explainer.explain(datagram);
        assert.doesNotMatch(toTable(explanation), /(?!\n)\p{Cc}/u);
        assert.equal(JSON.parse(toJsonLine(explanation)).number, datagram.number);
      }
      ++outcomes.read;
    } catch (error) {
      assert.ok(error instanceof InputError, `round ${round}: ${error.stack}`);
      ++outcomes.refused;
    }
  }
  assert.ok(outcomes.read > 200 && outcomes.refused > 200, JSON.stringify(outcomes));
});
