import { type BoardDefinition, range } from '../../host/boards/profile.js';

// The serial link is on PA9 and PA10, and the debugger on PA13 and PA14.
const reservedPins = [9, 10, 13, 14];

export default {
  description: 'STM32F405: Cortex-M4 at 168 MHz, serial on PA9 (TX) and PA10 (RX)',
  memoryBytes: 48 * 1024,
  // The 64 KB of core-coupled RAM is left unused, because QEMU 7 does not have it.
  ramBytes: 128 * 1024,
  flashBytes: 1024 * 1024,
  link: { kind: 'serial', bitsPerSecond: 115_200, mtu: 1024 },
  // PA0 is 0, PB0 is 16 and PC0 is 32.
  pins: range(0, 47).filter((pin) => !reservedPins.includes(pin)),
  // Channel 16 is the temperature sensor, and 17 the reference voltage.
  adc: { channels: range(0, 17), bits: 12 },
  firmware: { kind: 'cortex-m', cpu: 'cortex-m4', sources: ['port.c'], linkerScript: 'memory.ld' },
  emulator: { kind: 'qemu', machine: 'netduinoplus2' },
  flasher: {
    kind: 'command',
    command: ['st-flash', '--reset', 'write', '{image}', '0x08000000'],
    install: 'sudo apt-get install stlink-tools',
  },
} satisfies BoardDefinition;
