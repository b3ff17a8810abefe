// Who this agent is, and how it speaks.

import { Dialect, Width } from '../abi';

/** Zero-filled, as they go on the wire. */
export const DOMAIN: usize = memory.data(Width.Domain);
export const ORIGINATOR: usize = memory.data(Width.Originator);

export class Link {
  static dialect: Dialect = Dialect.V15;
  static isReduced: bool = false;
  /** The longest message sent. */
  static queueLength: u32 = 0;
  /** Longer messages are split. */
  static maxFragmentSize: u32 = 0;
  /** The most that a desktop host's transport carries at once. */
  static largestDatagram: u32 = u32.MAX_VALUE;
  /** The TTL of this agent's own messages. */
  static ttl: u32 = 0;
  static isMute: bool = false;
  static isDeaf: bool = false;
}

/** Fills a text field. The caller has checked that the text leaves room for a terminator. */
export function setField(field: usize, width: u32, text: usize, length: u32): void {
  memory.fill(field, 0, width);
  memory.copy(field, text, length);
}
