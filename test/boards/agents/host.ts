// asc takes the import module's name from this file's.
export declare function monotonicTime(): f64;
export declare function unixTime(): f64;
export declare function sleep(seconds: f64): void;
export declare function entropy(): i32;
export declare function transmit(pointer: usize, length: i32): i32;
export declare function log(pointer: usize, length: i32): void;
export declare function reportFault(code: i32, position: i32): void;
export declare function pinWrite(pin: i32, level: i32): i32;
export declare function pinRead(pin: i32, pull: i32): i32;
export declare function adcRead(channel: i32): i32;
