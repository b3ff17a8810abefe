// Datagrams, damaged as messages, inside each filter and as fragments. The receivers also relay,
// and hand messages to the host.

import assert from 'node:assert/strict';
import { FilterChain } from '../../../dist/host/filters/chain.js';
import { rawKnowledge } from '../../support/files.js';
import { capture } from '../../support/knowledge.js';
import { DIALECTS, fragments, message, receiveAll } from '../../wire/messages.js';
import { fieldsOf, sometimes } from '../mutate.js';
import { agreed, emptied, fieldFinder, filtered, isolated, sent } from '../support.js';

const QUEUE_LENGTH = 8000;
const FRAGMENT_FIELDS = fieldsOf([8, 8, 32, 64, 4, 4, 4, 8, 8, 1, 4, 8]);
const EXPIRY_NS = 11e9;

/** The two engines' receivers for one list of filters, and sound traffic for them. */
async function startGroup(filters, usesHostFilter) {
  const time = { now: 1e9 };
  const errors = [];
  const onError = (error) => errors.push(error);
  const options = { filters, onError, queueLength: QUEUE_LENGTH, maxFragmentSize: 500 };
  const relaying = {
    ...options,
    participantRebroadcastTtl: 255,
    limits: { reassemblyBytes: 2 * QUEUE_LENGTH },
  };
  const bases = await Promise.all(['v8', 'wasm3'].map((engine) => isolated(relaying, engine, time)));
  const chain = new FilterChain(filters);
  const longest = fragments(chain.encode(message({ ['n'.repeat(QUEUE_LENGTH / 2)]: 1 })), 50);
  const relayed = bases.map(capture);
  for (const kb of bases) {
    kb.onMessage(() => {});
    if (usesHostFilter) kb.addAggregateFilter('receive', () => {});
    // The host's buffers in the core keep the size of their longest use.
    kb.receive(new Uint8Array(QUEUE_LENGTH));
    receiveAll(kb, longest);
  }
  const trains = [];
  for (const dialect of filters.some(({ kind }) => kind === 'lz4') ? ['1.5'] : DIALECTS) {
    const canSplit = dialect === '1.5' || filters.length === 0;
    for (const maxFragmentSize of canSplit ? [300, 62_000] : [62_000])
      trains.push(await sent({ filters, dialect, maxFragmentSize }));
  }
  return { filters, chain, time, bases, relayed, errors, trains };
}

function checkGood({ chain, bases }, value) {
  const datagrams = fragments(chain.encode(message({ good: value })), 60, { from: `good${value}` });
  assert.equal(
    agreed(bases, (kb) => receiveAll(kb, datagrams).at(-1)),
    1,
  );
  for (const kb of bases) {
    assert.equal(kb.get('good'), BigInt(value));
    kb.delete('good');
  }
}

export default async function start(filterLists = [[]]) {
  const findFields = await fieldFinder();
  const groups = [];
  for (const filters of filterLists)
    groups.push(await startGroup(filters, false), await startGroup(filters, true));
  const messages = [];
  for (const dialect of DIALECTS) {
    for (const reducedHeader of [false, true]) {
      const [bytes] = await sent({ dialect, reducedHeader, rebroadcastTtl: 3 });
      messages.push({ bytes, fields: findFields(bytes) });
    }
  }
  let good = 0;

  function layered(random, { filters }) {
    const { bytes, fields } = random.pick(messages);
    const plain = sometimes(random, filters.length > 0 ? 0.5 : 0.8, bytes, fields);
    if (plain.length !== bytes.length && plain.length >= 4 && random.chance(0.7))
      plain.writeUInt32LE(plain.length);
    const whole = filtered(random, plain, filters, 0.25);
    if (random.chance(0.5)) return [whole];
    const pieces = fragments(whole, 50 + random.below(400), { clock: BigInt(random.below(20)) });
    return pieces.map((piece) => sometimes(random, 0.1, piece, FRAGMENT_FIELDS));
  }

  return {
    make(random) {
      const group = random.below(groups.length);
      const datagrams = random.chance(0.7)
        ? layered(random, groups[group])
        : random.pick(groups[group].trains).map((one) => sometimes(random, 0.4, one, FRAGMENT_FIELDS));
      const repeats = datagrams.filter(() => random.chance(0.05));
      return { group, datagrams: random.shuffled([...datagrams, ...repeats]) };
    },
    check({ group, datagrams }) {
      const { bases, relayed, errors } = groups[group];
      const { codes } = agreed(bases, (kb, engine) => ({
        codes: receiveAll(kb, datagrams, '127.0.0.1:1'),
        knowledge: rawKnowledge(kb),
        relayed: relayed[engine].splice(0),
      }));
      assert.ok(codes.every((code) => Number.isInteger(code) && code >= -7 && code < QUEUE_LENGTH / 12));
      for (const error of errors.splice(0)) if (error.name !== 'FilterError') throw error;
      for (const kb of bases) assert.deepEqual(kb.entries('.'), [], 'a peer wrote a local');
      checkGood(groups[group], ++good);
      return codes.some((code) => code > 0) ? 'applied' : `code ${Math.min(0, ...codes)}`;
    },
    atRest: () =>
      groups.map((group) => {
        group.time.now += EXPIRY_NS;
        checkGood(group, ++good);
        return group.bases.map(emptied);
      }),
    close: () => Promise.all(groups.flatMap(({ bases }) => bases.map((kb) => kb.close()))),
  };
}
