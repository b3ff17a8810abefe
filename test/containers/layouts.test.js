import assert from 'node:assert/strict';
import { it } from 'node:test';
import {
  batch,
  CircularBuffer,
  Counter,
  Dictionary,
  Grid,
  History,
  NativeVector,
  Queue,
  Scalar,
  Vector,
} from 'karlet/containers';
import { capture, onEachEngine } from '../support/knowledge.js';

const held = (kb) => Object.fromEntries(kb.entries());

onEachEngine('containers', (create) => {
  /** `deliver` hands the peer what was sent since the last call, and returns the number of messages. */
  async function pair(t) {
    const [kb, peer] = [await create(), await create()];
    t.after(() => Promise.all([kb.close(), peer.close()]));
    const sent = capture(kb);
    return { kb, peer, deliver: () => sent.splice(0).map((datagram) => peer.receive(datagram)).length };
  }

  it('writes nothing on binding', async (t) => {
    const { kb, deliver } = await pair(t);
    for (const Type of [Scalar, NativeVector, Vector, Grid, Dictionary]) new Type(kb, 'n', 'integer');
    for (const Type of [Queue, CircularBuffer, History]) new Type(kb, 'n', 'integer', { capacity: 3 });
    new Counter(kb, 'n', { id: 0, participants: 2 });
    assert.deepEqual([held(kb), deliver()], [{}, 0]);
  });

  it("reads another type by KaRL's rules, and refuses to write one", async (t) => {
    const { kb } = await pair(t);
    const read = (kind) => new Scalar(kb, 'odd {name}', kind).value;
    assert.deepEqual(['integer', 'double', 'string', 'any'].map(read), [0n, 0, '', undefined]);
    kb.set('odd {name}', 2.75);
    assert.deepEqual(['integer', 'string', 'doubles'].map(read), [2n, '2.750000', Float64Array.of(2.75)]);
    assert.throws(() => new Vector(kb, 'v', 'integer').push(1n, 2), /'v.1' takes a bigint/);
    assert.throws(() => new Scalar(kb, 'x', 'float'), /kind must be one of/);
    assert.deepEqual(held(kb), { 'odd {name}': 2.75 });
  });

  it('keeps a native vector in one value, starting empty', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const vector = new NativeVector(kb, 'n', 'integer');
    vector.push(4n);
    assert.deepEqual([...vector], [4n]);
    vector.set(3, 7n);
    deliver();
    assert.deepEqual(held(peer), { n: BigInt64Array.of(4n, 0n, 0n, 7n) });
    vector.resize(2);
    assert.deepEqual([vector.size, vector.get(0), vector.get(2)], [2, 4n, undefined]);
  });

  it('keeps a vector as a size and elements', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const vector = new Vector(kb, 'n', 'string', { delimiter: '/' });
    const view = new Vector(peer, 'n', 'string', { delimiter: '/' });
    vector.resize(1);
    deliver();
    vector.push('a', 'b');
    assert.equal(deliver(), 1);
    assert.deepEqual([held(peer), [...view]], [{ 'n/1': 'a', 'n/2': 'b', 'n/size': 3n }, ['', 'a', 'b']]);
    assert.throws(() => vector.set(3, 'c'), /'n' of size 3 has no element 3/);
    vector.resize(2);
    assert.deepEqual([held(kb), vector.get(2)], [{ 'n/1': 'a', 'n/size': 2n }, undefined]);
  });

  it('keeps a grid as an array of sizes and elements', async (t) => {
    const { kb } = await pair(t);
    const grid = new Grid(kb, 'n', 'double');
    assert.deepEqual([...grid], []);
    grid.resize([2, 1, 3]);
    grid.set([1, 0, 2], 0.5);
    assert.deepEqual(held(kb), { 'n.1.0.2': 0.5, 'n.size': BigInt64Array.of(2n, 1n, 3n) });
    assert.deepEqual([...grid].slice(2, 6).map(String), ['0,0,2,0', '1,0,0,0', '1,0,1,0', '1,0,2,0.5']);
    assert.throws(() => grid.set([1, 0], 1), RangeError);
    grid.resize([2, 2]);
    assert.deepEqual(held(kb), { 'n.size': BigInt64Array.of(2n, 2n) });
  });

  it('lists the keys of a dictionary in full or one level deep', async (t) => {
    const { kb } = await pair(t);
    kb.set('nx', 9n);
    const map = new Dictionary(kb, 'n', 'any');
    map.set('a', 1n);
    map.child('a').set('b', 'two');
    map.child(3).set('c', 3);
    assert.deepEqual(Object.fromEntries(map), { '3.c': 3, a: 1n, 'a.b': 'two' });
    assert.deepEqual([map.children(), map.get(3), kb.get('n.a.b')], [['3', 'a'], undefined, 'two']);
    assert.deepEqual([map.delete('a'), map.has('a'), map.keys(), map.size], [true, false, ['3.c', 'a.b'], 2]);
  });

  it('wraps a queue round its slots, and attaches to one that exists', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const queue = new Queue(kb, 'n', 'integer', { capacity: 2 });
    assert.deepEqual(
      [1n, 2n, 3n].map((value) => queue.enqueue(value)),
      [true, true, false],
    );
    assert.deepEqual([queue.dequeue(), queue.enqueue(4n), deliver()], [1n, true, 4]);
    assert.deepEqual([...new Queue(peer, 'n', 'integer', { capacity: 9 })], [2n, 4n]);
    assert.deepEqual(held(peer), {
      'n.0': 4n,
      'n.1': 2n,
      'n.count': 2n,
      'n.head': 1n,
      'n.size': 2n,
      'n.tail': 1n,
    });
    queue.clear();
    assert.deepEqual([queue.size, queue.peek(), queue.dequeue()], [0, undefined, undefined]);
  });

  it('waits for a value until one comes, the time is up, a signal or closing', async (t) => {
    const { kb } = await pair(t);
    const queue = new Queue(kb, 'n', 'string', { capacity: 2 });
    const takes = [queue.take(), queue.take()];
    queue.enqueue('a');
    assert.equal(await takes[0], 'a');
    assert.equal(await queue.take({ maxWaitTime: 0.01 }), undefined);
    const stop = new AbortController();
    const stopped = queue.take({ signal: stop.signal });
    stop.abort();
    assert.equal(await stopped, undefined);
    await kb.close();
    assert.equal(await takes[1], undefined);
  });

  it('overwrites a circular buffer, and tells a consumer what it missed', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const buffer = new CircularBuffer(kb, 'n', 'integer', { capacity: 3 });
    const view = new CircularBuffer(peer, 'n', 'integer');
    const consumer = view.consumer();
    assert.deepEqual([consumer.remaining, view.latest], [0, undefined]);
    assert.throws(() => view.add(1n), /has no capacity/);
    buffer.add(10n, 11n, 12n, 13n, 14n);
    assert.equal(deliver(), 1);
    assert.deepEqual(held(peer), { 'n.0': 13n, 'n.1': 14n, 'n.2': 12n, 'n.index': 4n, 'n.size': 3n });
    assert.deepEqual(
      [consumer.dropped, [...consumer], [...consumer], view.latest],
      [2, [12n, 13n, 14n], [], 14n],
    );

    const stream = consumer[Symbol.asyncIterator]();
    const next = stream.next();
    buffer.add(15n);
    deliver();
    assert.equal((await next).value, 15n);
    const last = stream.next();
    await peer.close();
    assert.equal((await last).done, true);
  });

  it('keeps the history of one variable on the receiver', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const history = new History(peer, 'n', 'double', { capacity: 2 });
    const consumer = history.consumer();
    for (const value of [1, 2, 3n]) kb.set('n', value);
    deliver();
    assert.deepEqual([held(peer), [...history], history.value], [{ n: 3n }, [2, 3], 3]);
    assert.deepEqual([[...consumer], consumer.dropped], [[2, 3], 1]);
    const next = consumer.take();
    history.value = 4;
    assert.equal(await next, 4);
  });

  it('sums a counter, and writes and resends only its own share', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const counter = new Counter(kb, 'n', { id: 1, participants: 3 });
    kb.evaluate('n.0 = 5; n.3 = 100', { treatGlobalsAsLocals: true });
    counter.own = 10n;
    counter.add();
    counter.resend();
    assert.deepEqual([counter.value, deliver(), held(peer)], [16n, 3, { 'n.1': 11n }]);
    assert.throws(() => new Counter(kb, 'n', { id: 3, participants: 3 }), /id must be/);
  });

  it('sends a batch as one message, and never a local container', async (t) => {
    const { kb, peer, deliver } = await pair(t);
    const [shared, local] = ['n', '.n'].map((name) => new Vector(kb, name, 'integer'));
    const sizes = [];
    kb.subscribe(() => sizes.push(shared.size), { prefix: 'n.0' });
    batch(kb, () => {
      shared.push(1n);
      shared.push(2n);
    });
    local.push(3n);
    local.resend();
    assert.deepEqual([deliver(), sizes, held(peer)], [1, [2], { 'n.0': 1n, 'n.1': 2n, 'n.size': 2n }]);
  });

  it('bounds the sizes and positions that peers write', async (t) => {
    const { kb } = await pair(t);
    for (const size of [2n ** 62n, -1n]) {
      kb.set('n.size', size);
      assert.throws(() => [...new Vector(kb, 'n', 'any')], /'n.size' holds the size/);
      for (const Type of [Queue, CircularBuffer])
        assert.throws(() => new Type(kb, 'n', 'any').size, RangeError);
    }
    kb.set('n.size', BigInt64Array.of(5000n, 5000n));
    assert.throws(() => [...new Grid(kb, 'n', 'any')], /holds the size 25000000/);
    kb.evaluate('q.size = 2; q.count = 1000000000000; q.head = -7; q.0 = 1; q.1 = 2');
    assert.deepEqual([...new Queue(kb, 'q', 'integer')], [2n, 1n]);
  });
});
