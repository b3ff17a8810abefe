import { type BoardDefinition, range } from '../../host/boards/profile.js';
import { BOOT_CODE_BYTES, bootChecksum } from '../../host/firmware/uf2.js';

export default {
  description: 'Raspberry Pi Pico: Cortex-M0+ at 125 MHz, serial on GP0 (TX) and GP1 (RX)',
  memoryBytes: 48 * 1024,
  ramBytes: 264 * 1024,
  flashBytes: 2048 * 1024,
  link: { kind: 'serial', bitsPerSecond: 115_200, mtu: 1024 },
  // On a Pico, GP23, GP24 and GP29 belong to the power supply.
  pins: [...range(2, 22), ...range(25, 28)],
  ledPin: 25,
  // GP26 to GP28, a third of VSYS, and the temperature sensor.
  adc: { channels: range(0, 4), bits: 12 },
  firmware: {
    kind: 'cortex-m',
    cpu: 'cortex-m0plus',
    sources: ['boot.S', 'port.c'],
    linkerScript: 'memory.ld',
    uf2Family: 0xe48bff56,
    seal: (flash) => flash.writeUInt32LE(bootChecksum(flash), BOOT_CODE_BYTES),
  },
  emulator: { kind: 'rp2040js' },
  flasher: { kind: 'uf2-drive', boardId: 'RPI-RP2' },
} satisfies BoardDefinition;
