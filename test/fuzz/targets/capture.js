// The input of `karlet decode`, from pcap, pcapng or hex through to both of its reports.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { toJsonLine, toTable } from '../../../dist/host/cli/decode/report.js';
import { Explainer } from '../../../dist/host/decode/explain.js';
import { loadEngine } from '../../../dist/host/engine/engine.js';
import { datagramsIn, hex, ipv4, ipv6, join, pcap, pcapng, udp } from '../../decode/captures.js';
import { DIALECTS, message } from '../../wire/messages.js';
import { fieldsOf, mutateBytes, mutateText, sometimes } from '../mutate.js';
import { fieldFinder, LZ4, sent } from '../support.js';

const AES = { kind: 'aes', password: 'secret' };
const LINK_HEADERS = [
  [101, ''],
  [0, '02000000'],
  [1, `${'00'.repeat(12)} 0800`],
  [1, `${'00'.repeat(12)} 8100 0001 86dd`],
  [113, `${'00'.repeat(14)} 0800`],
  [276, `0800 ${'00'.repeat(18)}`],
];
const IP_FIELDS = fieldsOf([1, 1, 2, 2, 1, 1, 1, 1, 2, 28, 1, 1]);
const WORDS = fieldsOf(Array(40).fill(4));
const HEX_WORDS = ['0x', '0x0000:', '00000010', '0', 'zz', '*', '|', ',', ':', ' ', '\n', '\n\n', '\\x'];

function packets(random, payload) {
  const datagram = sometimes(random, 0.1, udp(payload), fieldsOf([2, 2, 2]));
  if (random.chance(0.6)) return [random.pick([ipv4, ipv6])(datagram)];
  const size = 8 * (1 + random.below(40));
  const pieces = Array.from({ length: Math.ceil(datagram.length / size) }, (_, index) => {
    const [offset, end] = [index * size, (index + 1) * size];
    return ipv4(datagram.subarray(offset, end), { offset, more: end < datagram.length });
  });
  return random.shuffled(pieces);
}

export default async function start() {
  const recorded = ['cooked-nano.pcap', 'loopback.pcap', 'loopback.pcapng'].map((name) =>
    readFileSync(new URL(`../../fixtures/captures/${name}`, import.meta.url)),
  );
  const findFields = await fieldFinder();
  const senders = [
    ...DIALECTS.flatMap((dialect) =>
      [{}, { reducedHeader: true }, { maxFragmentSize: 400 }, { filters: [AES] }].map((options) => ({
        dialect,
        ...options,
      })),
    ),
    ...[[LZ4], [LZ4, AES], [AES, LZ4]].map((filters) => ({ filters })),
  ];
  const trains = [];
  for (const options of senders)
    trains.push((await sent(options)).map((bytes) => [bytes, findFields(bytes)]));
  const explainer = new Explainer(await loadEngine('v8'), 2 ** 16, AES.password);
  const good = { number: 1, bytes: message({ good: 1 }) };

  return {
    make(random) {
      if (random.chance(0.05)) return mutateBytes(random, random.pick(recorded), WORDS);
      const [linkType, header] = random.pick(LINK_HEADERS);
      const frames = random
        .pick(trains)
        .flatMap(([bytes, fields]) => packets(random, sometimes(random, 0.5, bytes, fields)))
        .map((packet) =>
          sometimes(random, 0.03, join(hex(header), sometimes(random, 0.15, packet, IP_FIELDS))),
        );
      if (random.chance(0.1)) {
        const dump = frames.map((frame) => frame.toString('hex').replace(/..../g, '$& ')).join('\n');
        return Buffer.from(mutateText(random, dump, HEX_WORDS, dump));
      }
      const order = { isLittle: random.chance(0.7), isNano: random.chance(0.5) };
      return sometimes(random, 0.4, random.pick([pcap, pcapng])(linkType, frames, order), WORDS);
    },
    async check(input) {
      let datagrams;
      try {
        datagrams = await datagramsIn(input, 997);
      } catch (error) {
        if (error.name !== 'InputError') throw error;
        return 'refused';
      }
      const explanations = datagrams.map((datagram) => explainer.explain(datagram));
      for (const explanation of explanations) {
        assert.equal(JSON.parse(toJsonLine(explanation)).number, explanation.datagram.number);
        assert.doesNotMatch(toTable(explanation), /[^\P{Cc}\n]/u, 'a control character reached the terminal');
        for (const { bytes, fields } of explanation.layers)
          assert.ok(
            bytes.equals(Buffer.concat(fields.map((field) => field.bytes))),
            'a byte has no field, or two',
          );
      }
      assert.equal(explainer.explain(good).records[0].value, 1n);
      return explanations.some(({ records }) => records.length > 0) ? 'records' : 'no records';
    },
  };
}
