/** A process that has ended is not alive, though it stays listed until its parent collects it. */
export function isAlive(pid: number): boolean {
  try {
    return !/\) Z [^)]*$/.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}
