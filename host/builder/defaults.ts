// What a compiled agent gets unless told otherwise.

/** Loop passes and calls in one evaluation. docs/firmware.md relates it to the watchdog. */
export const USUAL_STEPS = 10_000;

export function usualQueueLength(memoryBytes: number, mtu: number): number {
  return Math.max(memoryBytes >> 2, mtu);
}
