/* Sections for any Cortex-M board, whose own script defines FLASH and RAM and includes this one.
   The build compares the result with the profile's sizes, so that it can say what is too large. */
ENTRY(reset_handler)

SECTIONS {
  .text : {
    KEEP(*(.boot))
    KEEP(*(.vectors.core))
    KEEP(*(.vectors.device))
    *(.text*)
    *(.rodata*)
    . = ALIGN(8);
  } > FLASH

  .data : {
    ram_start = .;
    data_start = .;
    *(.data*)
    . = ALIGN(4);
    data_end = .;
  } > RAM AT > FLASH
  data_image = LOADADDR(.data);

  /* The stack comes straight after the heap, and grows down into it while the agent is translated. */
  .bss (NOLOAD) : {
    *(.noinit)
    bss_start = .;
    *(.bss*)
    *(COMMON)
    . = ALIGN(8);
    bss_end = .;
    *(.heap)
    stack_bottom = .;
    . += native_stack_bytes;
    stack_top = .;
  } > RAM

  /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
