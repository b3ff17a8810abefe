export interface Command {
  summary: string;
  /** `main` fails by throwing, or by setting `process.exitCode`. */
  load(): Promise<{ main(args: string[]): Promise<void> }>;
}

/** One line for each subcommand. Only the one that is asked for is loaded. */
export const commands = new Map<string, Command>([
  ['run', { summary: 'Evaluate KaRL and share knowledge with other agents', load: () => import('./run.js') }],
  [
    'registry',
    { summary: 'Tell agents of each other, where multicast cannot', load: () => import('./registry.js') },
  ],
]);
