import { type BoardDefinition, range } from '../../host/boards/profile.js';

export default {
  description: 'ESP32 on Wi-Fi, as an ESP-IDF project (not built here)',
  memoryBytes: 48 * 1024,
  // The heap is static data, of which the chip allows 160 KB. ESP-IDF and Wi-Fi take some of that.
  ramBytes: 120 * 1024,
  // What ESP-IDF, Wi-Fi and the runner leave of the 1.5 MB application partition, with a margin.
  flashBytes: 384 * 1024,
  // lwIP does not reassemble IP fragments by default.
  link: { kind: 'udp', bitsPerSecond: 10e6, mtu: 1472 },
  // Without the console, the flash, the pins that select the boot mode or voltage, and those that cannot drive.
  pins: [2, 4, 5, ...range(13, 19), ...range(21, 23), ...range(25, 27), 32, 33],
  // ADC1. Wi-Fi takes ADC2.
  adc: { channels: range(0, 7), bits: 12 },
  firmware: { kind: 'esp-idf', template: 'project' },
  flasher: {
    kind: 'command',
    command: ['idf.py', '-C', '{image}', 'flash'],
    install: 'install ESP-IDF 5.2 or later, and run its export.sh',
  },
} satisfies BoardDefinition;
