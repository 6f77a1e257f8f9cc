/** Where the daemon is on the session bus. */

export const BUS_NAME = "me.noahbliss.ViperFx";
export const OBJECT_PATH = "/me/noahbliss/ViperFx";
export const CLASSIC_INTERFACE = "me.noahbliss.ViperFx";
export const EXTENDED_INTERFACE = "me.noahbliss.ViperFx.Extended";

/**
 * Owned from before the daemon touches any routing until it has given it all back, so two never overlap. `BUS_NAME`
 * is taken only once the daemon is ready, which is what clients, `start` and systemd wait for.
 */
export const LOCK_NAME = "local.viperfxd.Lock";
