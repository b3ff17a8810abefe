import { parseWithOperand } from '../board/operand.js';
import { NetworkFlags, Session } from '../board/session.js';

export async function main(args: string[]): Promise<void> {
  const session = new Session();
  const network = new NetworkFlags();
  const command = {
    usage: 'karlet emulate BUILD [FLAGS]',
    description:
      "Boots a build's folder, or an image, in its board's emulator, and prints its logs, faults, pins and status. " +
      'With a transport, the board shares knowledge through a bridge.',
    groups: [{ title: 'Board', flags: session.flags }, ...network.groups],
  };
  const image = parseWithOperand(command, args, "a build's folder, or an image");
  if (image === undefined) return;
  const options = await network.options();
  await session.run(
    [await session.emulator(image), ...(options ? [session.network(options)] : [])],
    network.domain,
  );
}
