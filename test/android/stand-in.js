// Stand-in phones behind a stand-in adb server on loopback. The client is the real adb, and each command runs in
// mksh, which is Android's shell. Android's own programs are scripts that record their arguments.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { requireTool } from '../support/tools.js';

export const skip = requireTool('adb', 'mksh', 'toybox');

export const PROC_STAT =
  'cpu  9100 11 4200 50000 35 0 7 0\ncpu0 1 2 3 4 5 6 7 0\nctxt 660400\nbtime 1\nprocesses 812\n';
export const OLD_TOP =
  'User 12%, System 7%, IOW 0%, IRQ 0%\n\n  PID CPU% S  #THR     VSS     RSS PCY UID      Name\n   61  12% S    60 230000K  51000K  fg system   system_server';

const RECORD = `printf "%s\\0" "\${0##*/}" "$@" >> "$HOME/calls"; printf "\\1" >> "$HOME/calls"`;
const PROGRAMS = {
  input: '',
  am: 'case "$*" in *Absent*) echo "Error: Activity class does not exist.";; esac',
  cmd: `case "$2 $3" in
    "install -S") head -c "$4" > "$HOME/installed"; echo Success;;
    "uninstall com.absent") echo "Failure [DELETE_FAILED_INTERNAL_ERROR]"; exit 1;;
    *) echo Success;; esac`,
  logcat: 'if [ "$1" = -c ]; then : > "$HOME/log"; else toybox cat "$HOME/log"; fi',
  cat: 'exec toybox cat "$HOME$1"',
  top: '[ -e "$HOME/top" ] && exec toybox cat "$HOME/top"; exec toybox top "$@"',
};

function makePhone({ state = 'device', isOld = false, files = {} }) {
  const scripts = Object.entries(PROGRAMS).map(([name, body]) => [
    `bin/${name}`,
    `#!/bin/sh\n${RECORD}\n${body}\n`,
  ]);
  const home = scratch({
    ...Object.fromEntries(scripts),
    calls: '',
    log: '',
    'proc/stat': PROC_STAT,
    'proc/meminfo': 'MemTotal:         512000 kB\nMemFree:           81200 kB\n',
    ...(isOld && { top: `\n\n\n${OLD_TOP}\n` }),
    ...files,
  });
  for (const [path] of scripts) chmodSync(join(home, path), 0o755);
  const phone = { state, isOld, home, shells: [], stateChecks: 0, gate: undefined };
  /** The arguments of each program that ran since the last call. */
  phone.takeCalls = () => {
    const text = readFileSync(join(home, 'calls'), 'utf8');
    writeFileSync(join(home, 'calls'), '');
    return text
      .split('\x01')
      .slice(0, -1)
      .map((call) => call.split('\0').slice(0, -1));
  };
  return phone;
}

/** What a text field holds after these calls. As on Android, `input text` reads %s as a space. */
export function typed(calls) {
  const keys = { 61: '\t', 62: ' ', 66: '\n' };
  const textOf = ([, kind, ...rest]) =>
    kind === 'text' ? rest[0].replaceAll('%s', ' ') : rest.map((key) => keys[key] ?? `<${key}>`).join('');
  return calls.map(textOf).join('');
}

const sized = (text) => Buffer.byteLength(text).toString(16).padStart(4, '0') + text;

function packet(kind, data) {
  const head = Buffer.of(kind, 0, 0, 0, 0);
  head.writeUInt32LE(data.length, 1);
  return Buffer.concat([head, data]);
}

/** The second shell protocol has packets for the two streams and the exit status. The first is a terminal. */
async function runService(socket, phone, request) {
  const [, service, command] = /^([^:]*):(.*)$/s.exec(request);
  phone.shells.push(command);
  socket.write('OKAY');
  await phone.gate?.();
  const env = { HOME: phone.home, PATH: `${phone.home}/bin:${process.env.PATH}` };
  const child = spawn('mksh', ['-c', command], { cwd: phone.home, env });
  child.stdin.on('error', () => {});
  if (service === 'exec') socket.pipe(child.stdin);
  else child.stdin.end();
  const hasPackets = service.includes(',v2');
  for (const [index, stream] of [child.stdout, child.stderr].entries()) {
    stream.on('data', (data) => {
      if (hasPackets) socket.write(packet(index + 1, data));
      else socket.write(service === 'exec' ? data : data.toString().replaceAll('\n', '\r\n'));
    });
  }
  const [code] = await once(child, 'close');
  socket.end(hasPackets ? packet(3, Buffer.of(code)) : '');
}

function serve(socket, phones) {
  let pending = Buffer.alloc(0);
  let chosen;
  const answer = (request) => {
    const reply = (text) => socket.end(`OKAY${sized(text)}`);
    const fail = (text) => socket.end(`FAIL${sized(text)}`);
    if (chosen) {
      socket.off('data', take);
      return runService(socket, chosen, request);
    }
    if (request === 'host:version') return reply('0029');
    if (request === 'host:devices')
      return reply(
        Object.entries(phones)
          .map(([serial, { state }]) => `${serial}\t${state}\n`)
          .join(''),
      );
    const [, serial, query] =
      /^host-serial:(.+):(.+)$/.exec(request) ?? /^host:(?:tport:serial|transport):(.+)$/.exec(request) ?? [];
    const phone = phones[serial];
    if (!phone) return fail(`device '${serial}' not found`);
    if (query === 'get-state') phone.stateChecks++;
    if (phone.state !== 'device') return fail(`device ${phone.state}`);
    if (query === 'get-state') return reply('device');
    if (query === 'features') return reply(phone.isOld ? '' : 'shell_v2,cmd');
    if (query === 'wait-for-any-device') return socket.end('OKAYOKAY');
    if (query) return fail(`unknown service ${query}`);
    chosen = phone;
    return socket.write(`OKAY${request.includes('tport') ? '\x01'.padEnd(8, '\0') : ''}`);
  };
  function take(data) {
    pending = Buffer.concat([pending, data]);
    const end = 4 + Number.parseInt(pending.toString('latin1', 0, 4), 16);
    if (pending.length < 4 || pending.length < end) return;
    const request = pending.toString('utf8', 4, end);
    pending = pending.subarray(end);
    answer(request);
  }
  socket.on('data', take).on('error', () => {});
}

/** Serves phones, given by serial, until the test `t` ends. `adb` is the real one, pointed at them. */
export async function standIn(t, described = { one: {} }) {
  const phones = Object.fromEntries(
    Object.entries(described).map(([serial, one]) => [serial, makePhone(one)]),
  );
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => serve(socket, phones));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  // adb starts a server of its own only for `localhost`, and never for an address.
  const cwd = scratch({ adb: `#!/bin/sh\nexec adb -L tcp:127.0.0.1:${server.address().port} "$@"\n` });
  const adb = join(cwd, 'adb');
  chmodSync(adb, 0o755);
  const options = { cwd, env: { ADB: adb, ANDROID_SERIAL: undefined } };
  return {
    ...phones,
    adb,
    cwd,
    options,
    android: (...args) => karlet(['android', ...args], options),
    start: (...args) => startKarlet(['android', ...args], options),
  };
}
