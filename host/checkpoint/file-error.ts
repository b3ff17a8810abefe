export type FileErrorCode =
  'foreign' | 'needs-password' | 'cannot-decrypt' | 'bad-length' | 'damaged' | 'mismatch';

/** A file whose content cannot be used. A failure of the file system is a plain `Error` with a `cause`. */
export class FileError extends Error {
  override readonly name = 'FileError';
  readonly code: FileErrorCode;
  readonly path: string;
  /** Where in the file the fault is, in bytes, if it has a place. */
  readonly offset: number | undefined;

  /** @internal */
  constructor(code: FileErrorCode, path: string, reason: string, offset?: number) {
    super(`${path}: ${reason}`);
    this.code = code;
    this.path = path;
    this.offset = offset;
  }
}
