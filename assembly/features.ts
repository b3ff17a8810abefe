// Compile-time switches. `asc --use KARLET_BOARD=1` leaves out what only a desktop host can use.

export const HOSTED: bool = !isDefined(KARLET_BOARD);
