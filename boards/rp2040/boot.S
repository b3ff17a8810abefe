// The second-stage boot block. The boot ROM copies these 256 bytes to RAM, checks the checksum that the
// build puts in the last four, and jumps to the first. It reads the flash chip's unique id, which cannot be
// done once code runs from flash, and maps the flash with command 03h, which every chip understands.
#define SSI 0x18000000
#define SSI_CTRLR0 0x00
#define SSI_CTRLR1 0x04
#define SSI_SSIENR 0x08
#define SSI_BAUDR 0x14
#define SSI_SR 0x28
#define SSI_DR0 0x60
#define SSI_SPI_CTRLR0 0xf4
#define SR_RFNE_BIT 3
#define FRAME_BITS(count) (((count) - 1) << 16)
#define TMOD_EEPROM_READ (3 << 8)
#define XIP_READ_03H ((0x03 << 24) | (2 << 8) | (6 << 2)) // an 8-bit command and a 24-bit address, on one line
#define CLOCK_DIVIDER 4                                   // 31 MHz once the system runs at 125 MHz
#define READ_UNIQUE_ID 0x4b
#define ID_TRANSFER_BYTES 13 // the command, 4 dummy bytes and 8 of id: within the 16-entry FIFOs
#define WATCHDOG_SCRATCH0 0x4005800c
#define VECTORS 0x10000100
#define VTOR 0xe000ed08

  .syntax unified
  .thumb
  .section .boot, "ax"

  ldr r3, =SSI
  movs r4, #0
  movs r5, #1
  str r4, [r3, #SSI_SSIENR]
  movs r0, #CLOCK_DIVIDER
  str r0, [r3, #SSI_BAUDR]
  ldr r0, =FRAME_BITS(8)
  str r0, [r3, #SSI_CTRLR0]
  str r5, [r3, #SSI_SSIENR]

  // A byte takes 32 cycles to send, so the FIFO never runs dry and chip select stays low.
  movs r0, #READ_UNIQUE_ID
  movs r1, #ID_TRANSFER_BYTES
send:
  str r0, [r3, #SSI_DR0]
  subs r1, #1
  bne send

  movs r1, #ID_TRANSFER_BYTES
  movs r2, #0
  movs r6, #27
receive:
  ldr r0, [r3, #SSI_SR]
  lsrs r0, r0, #(SR_RFNE_BIT + 1)
  bcc receive
  ldr r0, [r3, #SSI_DR0]
  rors r2, r6
  eors r2, r0
  subs r1, #1
  bne receive
  ldr r0, =WATCHDOG_SCRATCH0
  str r2, [r0]

  str r4, [r3, #SSI_SSIENR]
  ldr r0, =(FRAME_BITS(32) | TMOD_EEPROM_READ)
  str r0, [r3, #SSI_CTRLR0]
  str r4, [r3, #SSI_CTRLR1]
  ldr r0, =XIP_READ_03H
  ldr r1, =(SSI + SSI_SPI_CTRLR0)
  str r0, [r1]
  str r5, [r3, #SSI_SSIENR]

  ldr r0, =VECTORS
  ldr r1, =VTOR
  str r0, [r1]
  ldm r0, {r0, r1}
  msr msp, r0
  bx r1

  .ltorg
  .org 256
