// What only a compiled agent asks of its host. The file's name is that of the import module.

/** `site` is a place in the logic, as the builder encodes it. */
export declare function reportFault(code: i32, site: u32): void;
