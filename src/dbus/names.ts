/** Where the daemon is on the session bus. */

export const BUS_NAME = "me.noahbliss.ViperFx";
export const OBJECT_PATH = "/me/noahbliss/ViperFx";
export const CLASSIC_INTERFACE = "me.noahbliss.ViperFx";
export const EXTENDED_INTERFACE = "me.noahbliss.ViperFx.Extended";
export const CHAIN_INTERFACE = "me.noahbliss.ViperFx.Chain";

/** A path holds only letters and digits, so any other byte of the id becomes `_` and two hex digits. */
export function chainPath(id: string): string {
  const hex = (byte: number): string => `_${byte.toString(16).padStart(2, "0")}`;
  const escaped = id.replace(/[^A-Za-z0-9]+/g, (run) => Array.from(new TextEncoder().encode(run), hex).join(""));
  return `${OBJECT_PATH}/chains/${escaped}`;
}

/**
 * Owned from before the daemon touches any routing until it has given it all back, so two never overlap. `BUS_NAME`
 * is taken only once the daemon is ready, which is what clients, `start` and systemd wait for.
 */
export const LOCK_NAME = "local.viperfxd.Lock";
