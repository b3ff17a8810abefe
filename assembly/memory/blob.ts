import { Fault, Layout } from '../abi';
import { allocate, capacityOf, free, tryAllocate } from './arena';
import { fail } from './failure';
import { Limits } from './limits';

/**
 * Counted, shared bytes: the body of a string, binary or array. Holders copy before writing unless
 * they are the only one. Blobs refer to nothing, so counting cannot leak a cycle.
 */
@unmanaged
export class Blob {
  holders: u32;
  length: u32;

  @inline get data(): usize {
    return changetype<usize>(this) + Layout.BlobData;
  }
}

/** `spare` more bytes are taken if they can be had. Null after a fault. */
export function newBlob(length: u64, spare: u32 = 0): Blob | null {
  if (length > <u64>Limits.valueBytes) {
    fail(Fault.ValueTooLarge);
    return null;
  }
  const size = <u32>length + Layout.BlobData;
  let address: usize = spare ? tryAllocate(size + spare) : 0;
  if (!address) address = allocate(size);
  if (!address) return null;
  const blob = changetype<Blob>(address);
  blob.holders = 1;
  blob.length = <u32>length;
  return blob;
}

export function blobOf(bytes: usize, length: u32): Blob | null {
  const blob = newBlob(length);
  if (blob) memory.copy(blob.data, bytes, length);
  return blob;
}

export function releaseBlob(blob: Blob | null): void {
  if (blob && --blob.holders === 0) free(changetype<usize>(blob));
}

/**
 * Exchanges a hold on `blob` for the only hold on one with the same bytes, `length` long, which is
 * no shorter. The added bytes are not cleared. After a fault it is null and `blob` is still held.
 */
export function ownBlob(blob: Blob, length: u64): Blob | null {
  if (blob.holders === 1) {
    const room = min<u32>(capacityOf(changetype<usize>(blob)) - Layout.BlobData, Limits.valueBytes);
    if (length <= <u64>room) {
      blob.length = <u32>length;
      return blob;
    }
  }
  // Room to spare makes repeated appending cost linear time.
  const copy = newBlob(length, length > <u64>blob.length ? blob.length >> 1 : 0);
  if (copy) {
    memory.copy(copy.data, blob.data, blob.length);
    releaseBlob(blob);
  }
  return copy;
}
