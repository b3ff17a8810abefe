import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { KnowledgeBase, saveSettings } from '../../dist/host/index.js';
import { scratch, startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { noise } from '../support/pipeline.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const skip = requireMadara();
const LZ4 = { kind: 'lz4' };
const AES = { kind: 'aes', password: 'pässword' };
const flagsOf = (filters) => filters.flatMap(({ password }) => (password ? ['-ssl', password] : ['-lz4']));

async function open(t, hosts, options) {
  const kb = await KnowledgeBase.create({ onError: () => {}, ...options, transport: { type: 'udp', hosts } });
  t.after(() => kb.close());
  return kb;
}

function startKarl(t, args, cwd) {
  const program = startProgram(madaraKarl, args, { cwd });
  t.after(() => program.child.kill('SIGKILL'));
  return program;
}

/** MADARA may not be listening yet, so `send` is repeated until it has ended. */
async function sendUntilEnded(program, send) {
  const timer = setInterval(send, 100);
  const { code } = await program.ended.finally(() => clearInterval(timer));
  assert.equal(code, 0);
}

const VALUES = {
  small: noise(3),
  zeros: new Uint8Array(5000),
  'many zeros': new Uint8Array(200_000),
  '200 KB of noise': noise(200_000),
};

for (const filters of [[AES], [LZ4], [LZ4, AES], [AES, LZ4]]) {
  describe(filters.map(({ kind }) => kind).join(' then '), { skip }, () => {
    for (const [title, value] of Object.entries(VALUES)) {
      test(`${title} from MADARA`, async (t) => {
        const kb = await open(t, ['127.0.0.1:0'], { filters });
        const cwd = scratch({ 'in.bin': value });
        const args = ["v = #read_file('in.bin')", '-u', '127.0.0.1:0', '-u', kb.address, ...flagsOf(filters)];
        await until(async () => (await startKarl(t, args, cwd).ended) && kb.get('v'));
        assert.deepEqual(kb.get('v'), value);
      });

      test(`${title} to MADARA`, async (t) => {
        const [address] = await freeAddresses(1);
        const kb = await open(t, ['127.0.0.1:0', address], { filters });
        const cwd = scratch();
        const logic = "#size(v) > 1 => (#write_file('out.bin', v); 1)";
        const karl = startKarl(
          t,
          [logic, '-u', address, '-y', '50', '-w', '20', '-c', ...flagsOf(filters)],
          cwd,
        );
        await sendUntilEnded(karl, () => kb.set('v', value));
        assert.deepEqual(new Uint8Array(readFileSync(join(cwd, 'out.bin'))), value);
      });
    }
  });
}

for (const chain of ['MADARA karlet MADARA karlet', 'karlet MADARA karlet MADARA']) {
  for (const size of [3, 100_000]) {
    test(`${size} bytes cross three hops: ${chain}`, { skip }, async (t) => {
      const addresses = await freeAddresses(4);
      const value = noise(size);
      const cwd = scratch({ 'in.bin': value });
      const ttls = { rebroadcastTtl: 3, participantRebroadcastTtl: 3 };
      const logics = ["v = #read_file('in.bin')", '0', '0', "#size(v) > 1 => (#write_file('out.bin', v); 1)"];
      const agents = [];
      for (const [index, kind] of chain.split(' ').entries()) {
        // Each agent knows only its neighbours.
        const hosts = [addresses[index], addresses[index + 1], addresses[index - 1]].filter(Boolean);
        if (kind === 'karlet') {
          agents.push(await open(t, hosts, ttls));
          continue;
        }
        await saveSettings(join(cwd, `${index}.karl`), { ...ttls, transport: { type: 'udp', hosts } });
        const args = [logics[index], '-ltt', `${index}.karl`, '-y', '10', '-w', '20'];
        agents.push(startKarl(t, index === 3 ? [...args, '-c'] : args, cwd));
      }
      const [first, , , last] = agents;
      if (last instanceof KnowledgeBase) {
        const ttlsHeard = new Set();
        last.onMessage(({ ttl }) => ttlsHeard.add(ttl));
        assert.deepEqual(await until(() => ttlsHeard.size > 0 && last.get('v')), value);
        assert.deepEqual([...ttlsHeard], [1]);
      } else {
        await sendUntilEnded(last, () => first.set('v', value));
        assert.deepEqual(new Uint8Array(readFileSync(join(cwd, 'out.bin'))), value);
      }
    });
  }
}
