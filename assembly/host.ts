// Everything the core asks of the outside world. A build imports only what its code reaches.

/** Nanoseconds on a clock that never goes back. */
export declare function monotonicTime(): f64;
/** Seconds since the Unix epoch. */
export declare function unixTime(): f64;
export declare function sleep(seconds: f64): void;
export declare function entropy(): u32;
export declare function log(text: usize, length: u32): void;
/** Returns 0 if the link cannot take the datagram now. Must not call back into the core. */
export declare function transmit(datagram: usize, length: u32): i32;

// The rest exist only on a desktop host. Those that yield a value leave it in the exchange cell.

/** Returns 0 if the function failed. */
export declare function callFunction(id: i32, firstArgument: usize, count: u32): i32;
/** Yields empty if the file cannot be read, and returns 0 if its content found no room. */
export declare function readFile(path: usize, pathLength: u32): i32;
/** Returns 0 if the file could not be written. */
export declare function writeFile(path: usize, pathLength: u32, data: usize, length: u32): i32;
/** Returns 0 if the value found no room. */
export declare function readEnvironment(name: usize, length: u32): i32;
export declare function printSystemCalls(): void;
/** Names the thing that the fault now being raised is about. */
export declare function faultSubject(text: usize, length: u32): void;
/** Called for each program that a fault passes through, innermost first. */
export declare function faultPlace(source: usize, length: u32, position: u32): void;
export declare function variableStored(variable: usize): void;
export declare function messageAccepted(header: usize): void;
export declare function recordOffered(key: usize, keyLength: u32, cell: usize): void;
/** The host copies the message, and hands back what its record and aggregate filters leave of it. */
export declare function messageIntercepted(operation: i32, message: usize, length: u32): void;
/** The most that a message may hold if it is to fit in `length` bytes after the buffer filters. */
export declare function longestUnfiltered(length: u32, dialect: i32): u32;
/** Applies the buffer filters. Returns the length of the result, or 0. */
export declare function applyBufferFilters(message: usize, length: u32, dialect: i32): u32;
/** Undoes them. Returns the length of the result, or 0. */
export declare function undoBufferFilters(bytes: usize, length: u32): u32;
/** Copies out the last such result. Returns 1 if it must be sent as fragments, however short it is. */
export declare function takeFiltered(to: usize): i32;
/** Follows bytes that yielded no message, so that the host can say why. */
export declare function messageUnreadable(bytes: usize, length: u32): void;
