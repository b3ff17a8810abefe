// A sealed datagram. This file is both AssemblyScript and TypeScript. Numbers are little-endian.
//
//   | length | "c20p" | version | key id | nonce | session | sequence | payload | tag |
//   0        8        16        20       24      36        44         52        -16
//   |       filter header       |                |          encrypted           |
//   |           authenticated            |

export const enum Sealed {
  FilterId = 0x70303263,
  Version = 256,
  FilterHeader = 20,
  KeyId = 20,
  Nonce = 24,
  Session = 36,
  Sequence = 44,
  Payload = 52,
  /** All but the payload. */
  Overhead = 68,
  /** A payload of this length is a handshake. Messages and fragments are all longer. */
  Handshake = 40,
}
