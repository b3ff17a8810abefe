// Compile-time switches. A compiled agent is built with `--use KARLET_BOARD_BYTES=<its memory>`.

/** Whether this is the desktop core, whose host has files, callbacks and listeners. */
export const HOSTED: bool = !isDefined(KARLET_BOARD_BYTES);

/** Whether there is memory to spare for caches. */
export const IS_ROOMY: bool = isDefined(KARLET_BOARD_BYTES) ? KARLET_BOARD_BYTES >= 256 * 1024 : true;

/** Whether shortcuts that only save time are worth their code. */
export const FAVOURS_SPEED: bool = ASC_SHRINK_LEVEL === 0;
