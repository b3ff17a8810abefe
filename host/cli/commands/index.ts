export interface Command {
  summary: string;
  /** `main` fails by throwing, or by setting `process.exitCode`. */
  load(): Promise<{ main(args: string[]): Promise<void> }>;
}

/** One line for each subcommand. Only the one that is asked for is loaded. */
// biome-ignore format: a table
export const commands = new Map<string, Command>([
  ['run', { load: () => import('./run.js'), summary: 'Evaluate KaRL and share knowledge with other agents' }],
  ['init', { load: () => import('./init.js'), summary: 'Start an agent project, with a simulation test' }],
  ['registry', { load: () => import('./registry.js'), summary: 'Tell agents of each other, where multicast cannot' }],
  ['decode', { load: () => import('./decode.js'), summary: 'Explain datagrams from hex, a file or a capture' }],
  ['sim', { load: () => import('./sim.js'), summary: 'Run many agents on simulated time and links' }],
  ['inspect', { load: () => import('./inspect.js'), summary: 'Summarize, check and export a recording' }],
  ['build', { load: () => import('./build.js'), summary: 'Compile a KaRL agent, and link it into firmware' }],
  ['boards', { load: () => import('./boards.js'), summary: 'List the boards that karlet builds for' }],
  ['flash', { load: () => import('./flash.js'), summary: 'Write firmware to a board' }],
  ['emulate', { load: () => import('./emulate.js'), summary: 'Boot firmware in an emulator, bridged' }],
  ['bridge', { load: () => import('./bridge.js'), summary: 'Join a board to a network, or two networks' }],
  ['keygen', { load: () => import('./keygen.js'), summary: 'Write a new key for --key-file' }],
  ['watch', { load: () => import('./watch.js'), summary: 'Show a network, a simulation or a recording in a browser' }],
  ['kats', { load: () => import('./kats.js'), summary: 'Sequence programs across hosts, for distributed tests' }],
  ['android', { load: () => import('./android.js'), summary: 'Drive and monitor Android phones through adb' }],
]);
