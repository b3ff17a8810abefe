// Defined on the compiler's command line, or not at all. Only the type checker reads this file.

declare const KARLET_BOARD_BYTES: i32;
