import { flash } from '../../firmware/flash.js';
import { findImage } from '../board/image.js';
import { parseWithOperand } from '../board/operand.js';
import { option } from '../flags/flag.js';
import { nonEmpty } from '../flags/values.js';

export async function main(args: string[]): Promise<void> {
  const chosen: { board?: string; drive?: string } = {};
  const flags = [
    option(
      '--board NAME',
      nonEmpty,
      "The board, or a profile's file. Default: that of the build",
      (board) => {
        chosen.board = board;
      },
    ),
    option(
      '--drive DIR',
      nonEmpty,
      "Where the board's UF2 drive is mounted. Default: it is looked for",
      (drive) => {
        chosen.drive = drive;
      },
    ),
  ];
  const command = {
    usage: 'karlet flash BUILD [FLAGS]',
    description:
      "Writes a build's folder, or an image, to a board: it copies a UF2 to the board's drive, or calls its flasher.",
    groups: [{ title: 'Board', flags }],
  };
  const given = parseWithOperand(command, args, "a build's folder, or an image");
  if (given === undefined) return;
  const { path, profile } = await findImage(given, chosen.board);
  process.stdout.write(`${await flash(profile, path, chosen.drive)}\n`);
}
