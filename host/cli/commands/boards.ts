import { listBoards, loadBoard } from '../../boards/catalogue.js';
import type { BoardProfile } from '../../boards/profile.js';
import { printableLine } from '../../text/printable.js';
import { toggle } from '../flags/flag.js';
import { parseCommandLine } from '../flags/parse.js';

const size = (bytes: number) =>
  bytes % 2 ** 20 === 0 ? `${bytes / 2 ** 20} MB` : `${Math.round(bytes / 1024)} KB`;

function table(profiles: BoardProfile[]): string {
  const heading = ['Board', 'Memory', 'RAM', 'Flash', 'Link', 'MTU', 'Emulator', 'Description'];
  const rows = profiles.map(({ name, memoryBytes, ramBytes, flashBytes, link, emulator, description }) => [
    name,
    ...[memoryBytes, ramBytes, flashBytes].map(size),
    link.kind,
    String(link.mtu),
    emulator?.kind ?? 'none',
    printableLine(description),
  ]);
  const all = [heading, ...rows];
  const widths = heading.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  return all
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export async function main(args: string[]): Promise<void> {
  const names: string[] = [];
  let json = false;
  const flags = [
    toggle('--json', 'Print every field of each profile', () => {
      json = true;
    }),
  ];
  const command = {
    usage: 'karlet boards [--json] [NAME...]',
    description:
      "Lists the built-in boards, or the named ones. A NAME may be a profile's file, which is then checked.",
    groups: [{ title: 'Output', flags }],
    operand: (name: string) => names.push(name),
  };
  if (!parseCommandLine(command, args)) return;
  const profiles = await (names.length > 0 ? Promise.all(names.map(loadBoard)) : listBoards());
  process.stdout.write(`${json ? JSON.stringify(profiles) : table(profiles)}\n`);
}
