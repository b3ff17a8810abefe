export interface Command {
  summary: string;
  /** `main` fails by throwing, or by setting `process.exitCode`. */
  load(): Promise<{ main(args: string[]): Promise<void> }>;
}

/** One line for each subcommand. Only the one that is asked for is loaded. */
// biome-ignore format: a table
export const commands = new Map<string, Command>([
  ['run', { load: () => import('./run.js'), summary: 'Evaluate KaRL and share knowledge with other agents' }],
  ['registry', { load: () => import('./registry.js'), summary: 'Tell agents of each other, where multicast cannot' }],
  ['decode', { load: () => import('./decode.js'), summary: 'Explain datagrams from hex, a file or a capture' }],
  ['sim', { load: () => import('./sim.js'), summary: 'Run many agents on simulated time and links' }],
  ['inspect', { load: () => import('./inspect.js'), summary: 'Summarize, check and export a recording' }],
  ['run', { summary: 'Evaluate KaRL and share knowledge with other agents', load: () => import('./run.js') }],
  ['build', { summary: 'Compile a KaRL agent, and link it into firmware', load: () => import('./build.js') }],
  ['boards', { summary: 'List the boards that karlet builds for', load: () => import('./boards.js') }],
  ['flash', { summary: 'Write firmware to a board', load: () => import('./flash.js') }],
  ['emulate', { summary: 'Boot firmware in an emulator, bridged', load: () => import('./emulate.js') }],
  ['bridge', { summary: 'Join a board to a network, or two networks', load: () => import('./bridge.js') }],
]);
