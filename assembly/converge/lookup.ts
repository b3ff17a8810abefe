import { Builtin } from '../karl/builtin';
import { equalsAscii } from '../memory/bytes';
import { peer_alive, peer_count, peer_id } from './karl-functions';

export function findPeerFunction(name: usize, length: u32): Builtin | null {
  if (equalsAscii(name, length, 'peer_alive')) return peer_alive;
  if (equalsAscii(name, length, 'peer_count')) return peer_count;
  if (equalsAscii(name, length, 'peer_id')) return peer_id;
  return null;
}
