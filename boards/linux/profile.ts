import type { BoardDefinition } from '../../host/boards/profile.js';

export default {
  description: 'A Linux executable that speaks UDP, with no Node',
  memoryBytes: 16 * 1024 * 1024,
  recursionBytes: 256 * 1024,
  ramBytes: 64 * 1024 * 1024,
  flashBytes: 64 * 1024 * 1024,
  link: { kind: 'udp', bitsPerSecond: 1e9, mtu: 65_507 },
  firmware: { kind: 'native', sources: ['port.c'] },
} satisfies BoardDefinition;
