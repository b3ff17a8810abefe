// From a link-layer frame to what its IP packet carries.

import { SocketAddress } from 'node:net';

const LINK = { null: 0, ethernet: 1, raw: 101, loop: 108, cooked: 113, cooked2: 276 };
/** Raw IP goes by several numbers. */
const RAW_LINKS = [LINK.raw, 12, 14, 228, 229];

export const UDP = 17;
const IP_ETHER_TYPES = [0x0800, 0x86dd];
const VLAN_ETHER_TYPES = [0x8100, 0x88a8, 0x9100];
/** Hop-by-hop, routing and destination options, which share one form. */
const IPV6_OPTIONS = [0, 43, 60];
const IPV6_FRAGMENT = 44;

/** Where the EtherType is, and where what it describes starts. */
const ETHER_TYPE_LINKS = new Map<number, [number, number]>([
  [LINK.ethernet, [12, 14]],
  [LINK.cooked, [14, 16]],
  [LINK.cooked2, [0, 20]],
]);

export interface IpPacket {
  /** An IPv6 address is in brackets. */
  source: string;
  destination: string;
  protocol: number;
  /** What was captured of it. */
  payload: Buffer;
  /** The payload's length on the network. */
  length: number;
  fragment?: { id: number; offset: number; isLast: boolean };
}

export function isKnownLink(linkType: number): boolean {
  return RAW_LINKS.includes(linkType) || Object.values(LINK).includes(linkType);
}

function withoutLinkHeader(linkType: number, frame: Buffer): Buffer | undefined {
  if (RAW_LINKS.includes(linkType)) return frame;
  // The address family's number and byte order depend on the system, but IP states its own version.
  if (linkType === LINK.null || linkType === LINK.loop) return frame.subarray(4);
  let [typeAt, start] = ETHER_TYPE_LINKS.get(linkType) ?? [0, Number.POSITIVE_INFINITY];
  for (; start <= frame.length; typeAt = start + 2, start += 4) {
    const type = frame.readUInt16BE(typeAt);
    if (IP_ETHER_TYPES.includes(type)) return frame.subarray(start);
    if (!VLAN_ETHER_TYPES.includes(type)) break;
  }
  return undefined;
}

function readIpv4(bytes: Buffer): IpPacket | undefined {
  const start = (bytes.readUInt8(0) & 15) * 4;
  const end = bytes.readUInt16BE(2);
  if (start < 20 || end < start) return undefined;
  const flags = bytes.readUInt16BE(6);
  const fragment = { id: bytes.readUInt16BE(4), offset: (flags & 0x1fff) * 8, isLast: !(flags & 0x2000) };
  return {
    source: bytes.subarray(12, 16).join('.'),
    destination: bytes.subarray(16, 20).join('.'),
    protocol: bytes.readUInt8(9),
    payload: bytes.subarray(start, end),
    length: end - start,
    fragment: fragment.offset > 0 || !fragment.isLast ? fragment : undefined,
  };
}

function ipv6Text(bytes: Buffer): string {
  const address = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return `[${new SocketAddress({ address, family: 'ipv6' }).address}]`;
}

/** Steps over IPv6 option headers at the start of the payload. */
export function withoutOptions(packet: IpPacket): IpPacket {
  let { protocol, payload, length } = packet;
  while (IPV6_OPTIONS.includes(protocol) && payload.length >= 8) {
    const skipped = (payload.readUInt8(1) + 1) * 8;
    [protocol, payload, length] = [payload.readUInt8(0), payload.subarray(skipped), length - skipped];
  }
  return { ...packet, protocol, payload, length };
}

function readIpv6(bytes: Buffer): IpPacket {
  const packet = withoutOptions({
    source: ipv6Text(bytes.subarray(8, 24)),
    destination: ipv6Text(bytes.subarray(24, 40)),
    protocol: bytes.readUInt8(6),
    payload: bytes.subarray(40, 40 + bytes.readUInt16BE(4)),
    length: bytes.readUInt16BE(4),
  });
  const { protocol, payload, length } = packet;
  if (protocol !== IPV6_FRAGMENT || payload.length < 8) return packet;
  const flags = payload.readUInt16BE(2);
  return {
    ...packet,
    protocol: payload.readUInt8(0),
    payload: payload.subarray(8),
    length: length - 8,
    fragment: { id: payload.readUInt32BE(4), offset: flags & ~7, isLast: !(flags & 1) },
  };
}

/** Undefined if the frame holds no IP packet. Checksums are ignored: a sender's card fills them in later. */
export function readIp(linkType: number, frame: Buffer): IpPacket | undefined {
  const bytes = withoutLinkHeader(linkType, frame);
  if (!bytes || bytes.length < 20) return undefined;
  const version = bytes.readUInt8(0) >> 4;
  if (version === 4) return readIpv4(bytes);
  return version === 6 && bytes.length >= 40 ? readIpv6(bytes) : undefined;
}

/** The link type of a frame that came with none, if it is a whole UDP packet under one of them. */
export function guessLink(frame: Buffer): number | undefined {
  return Object.values(LINK).find((linkType) => {
    const packet = readIp(linkType, frame);
    return packet?.protocol === UDP && packet.payload.length === packet.length && packet.length > 0;
  });
}
