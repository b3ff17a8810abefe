// Given the recorded times, karlet writes the bytes that MADARA wrote.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Codec } from '../../dist/host/engine/core-codec.js';
import { fromHex, readCases } from '../support/cases.js';
import { capture, onEachEngine } from '../support/knowledge.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const cases = readCases('wire.jsonl').filter(
  ({ settings, edited, defect }) => settings.filters.length === 0 && !edited && defect !== 'W1',
);

/** The whole messages of a case, each with the fragments that carried it. */
function messagesOf(codec, datagrams) {
  const messages = [];
  const sets = new Map();
  for (const bytes of datagrams.map(fromHex)) {
    const { header, length } = codec.decodeHeader(bytes);
    if (header.kind !== 'fragment') {
      messages.push({ bytes });
      continue;
    }
    const key = [header.originator, header.clock, header.timestamp].join();
    if (!sets.has(key)) sets.set(key, Array(header.updates).fill(undefined));
    sets.get(key)[header.index] = { header, bytes, payload: bytes.subarray(length) };
  }
  for (const pieces of [...sets.values()].filter((set) => set.every(Boolean))) {
    messages.push({ bytes: Buffer.concat(pieces.map(({ payload }) => payload)), pieces });
  }
  return messages.map((found) => {
    const { header, length } = codec.decodeHeader(found.bytes);
    const records = codec.decodeRecords(found.bytes.subarray(length), header.updates, header.dialect);
    return { ...found, header, records };
  });
}

/** An agent sends data with no TTL, each name once, with a time of its own, and pads a short message. */
function canBeSent({ header, records }) {
  const isDistinct = new Set(records.map(({ name }) => name)).size === records.length;
  return header.type === 2 && header.ttl === 0 && header.size >= 141n && isDistinct;
}

onEachEngine('encoding', (create) => {
  async function sendAgain({ header, records }, settings) {
    let now = 0;
    const options = {
      id: header.originator || 'reduced',
      domain: header.domain,
      dialect: header.dialect,
      reducedHeader: header.kind === 'reduced',
      maxFragmentSize: settings.maxFragmentSize,
      clock: header.clock,
    };
    const kb = await create(options, { monotonicTime: () => now, unixTime: () => now });
    for (const { name, value, fileType, time } of records.toReversed()) {
      now = Number(time);
      kb.setWriteQuality(name, header.quality);
      kb.set(name, value, { fileType });
    }
    now = Number(header.timestamp);
    const sent = capture(kb);
    kb.send();
    await kb.close();
    return sent;
  }

  for (const { id, datagrams, settings } of cases) {
    it(id, async () => {
      const kb = await create();
      const codec = new Codec(kb.agent.core);
      for (const datagram of datagrams) {
        const { header, length } = codec.decodeHeader(fromHex(datagram));
        assert.equal(hex(codec.encodeHeader(header)), datagram.slice(0, 2 * length));
      }
      for (const found of messagesOf(codec, datagrams)) {
        const { header, records, bytes, pieces } = found;
        const parts = records.map((record) => codec.encodeRecord(record, header.dialect));
        assert.equal([codec.encodeHeader(header), ...parts].map(hex).join(''), hex(bytes));
        if (!canBeSent(found)) continue;

        // MADARA reads the time again to split, and in 1.5 takes the fragment clock from a record (W5).
        const { timestamp, clock } = header;
        const expected = pieces?.map(
          (piece) => hex(codec.encodeHeader({ ...piece.header, timestamp, clock })) + hex(piece.payload),
        );
        assert.deepEqual((await sendAgain(found, settings)).map(hex), expected ?? [hex(bytes)]);
      }
      await kb.close();
    });
  }
});
