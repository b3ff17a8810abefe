// Compile-time switches. `asc --use KARLET_BOARD=1` leaves out what only a desktop host can use.

export const HOSTED: bool = !isDefined(KARLET_BOARD);

/** Whether shortcuts that only save time are worth their code. */
export const FAVOURS_SPEED: bool = ASC_SHRINK_LEVEL === 0;
