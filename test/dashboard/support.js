import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { serveDashboard } from '../../dist/host/dashboard/server.js';
import { LiveSource } from '../../dist/host/dashboard/sources/live.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { scratch, startKarlet } from '../support/cli.js';
import { binaryFile, doubles, record, state } from '../support/files.js';
import { until } from '../support/network.js';
import { findTool } from '../support/tools.js';

export const CHROMIUM = process.env.KARLET_CHROMIUM ?? 'chromium';

/** The browser can look up no name, so it reaches only the loopback addresses that it is given. */
export function launchBrowser() {
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath: findTool(CHROMIUM), args });
}

/** Starts `karlet watch`, and resolves once it has printed its address. */
export async function startWatch(t, args, options) {
  const watch = startKarlet(['watch', ...args], options);
  t?.after(() => watch.child.kill('SIGKILL'));
  await until(() => watch.output.stdout.endsWith('\n') || watch.child.exitCode !== null, 'the address');
  if (!watch.output.stdout) throw new Error(watch.output.stderr);
  return { ...watch, url: watch.output.stdout.trim(), address: /udp (\S+),/.exec(watch.output.stderr)?.[1] };
}

/** An agent that sends to `address`. */
export async function peerOf(t, address, options) {
  const peer = await KnowledgeBase.create({
    transport: { type: 'udp', hosts: ['127.0.0.1:0', address] },
    ...options,
  });
  t?.after(() => peer.close());
  return peer;
}

/** A dashboard in this process, on a knowledge base with a loopback socket. */
export async function serveLive(t, options) {
  const knowledge = await KnowledgeBase.create({ transport: { type: 'udp', hosts: ['127.0.0.1:0'] } });
  const source = new LiveSource(knowledge, 'test');
  const dashboard = await serveDashboard(source, options);
  t.after(() => dashboard.close().then(() => knowledge.close()));
  return { knowledge, source, url: dashboard.url };
}

export function post(url, action, body) {
  const headers = { 'Content-Type': 'application/json' };
  return fetch(url + action, { method: 'POST', headers, body: JSON.stringify(body) });
}

export const evaluate = async (url, logic) => (await post(url, 'evaluate', { logic })).json();

const SECOND = 1e9;

/** Ten seconds, from a clock at 100 s: `step` counts them, an agent flies north, and `late` appears at 6 s. */
export function flightFile() {
  const states = Array.from({ length: 11 }, (_, second) => {
    const time = (100 + second) * SECOND;
    const late = second === 6 ? [record('late', 1, time)] : [];
    const location = record('agent.0.location', doubles(10 * second, second * second, 0), time, 128);
    return state([record('step', second, time), location, ...late]);
  });
  return join(scratch({ 'flight.stk': binaryFile(states) }), 'flight.stk');
}
