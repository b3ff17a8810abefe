/* The lengths are the address windows. The profile has the real sizes. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x10000000, LENGTH = 16M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 256M
}
INCLUDE cortex-m.ld
