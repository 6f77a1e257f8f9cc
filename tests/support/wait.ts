/** Tests wait for conditions, never for time. The deadlines are generous, for loaded machines. */

export const DEADLINE_MS = 60_000;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Calls `probe` until it gives something truthy, and returns that. A probe that throws counts as "not yet". */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  { timeoutMs = DEADLINE_MS, intervalMs = 25 } = {},
): Promise<NonNullable<Exclude<T, false>>> {
  const deadline = performance.now() + timeoutMs;
  while (true) {
    let cause: unknown;
    try {
      const found = await probe();
      if (found) return found as NonNullable<Exclude<T, false>>;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`timed out waiting for ${what}`, { cause });
    await sleep(intervalMs);
  }
}
