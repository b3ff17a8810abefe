/** Integer, double, string, integer array, double array, binary, or empty. */
export type Value = bigint | number | string | BigInt64Array | Float64Array | Uint8Array | undefined;

/** The types that MADARA tells apart on the wire and in files, though they act as strings or binary. */
export type FileType = 'text' | 'xml' | 'jpeg';
