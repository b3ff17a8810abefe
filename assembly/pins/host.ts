// A board's pins. Each call gives -1 for a pin or channel that the board lacks or reserves.

export declare function pinWrite(pin: i32, level: i32): i32;
/** `pull` is 0 for none, 1 for up and 2 for down. */
export declare function pinRead(pin: i32, pull: i32): i32;
export declare function adcRead(channel: i32): i32;
