import type { Status } from "./status.ts";

/** The speakers of virtual surround, in the order of `Speaker` in dsp/engine/parts/speaker_convolver.zig. */
export const SPEAKERS = ["FL", "FR", "SL", "SR", "RL", "RR", "FC", "LFE"];

/** The highest test tone for LFE. */
export const LFE_HERTZ = 80;

/** Clockwise as seen from above, with their names in words. */
export const ROUND_THE_HEAD: Readonly<Record<string, string>> = {
  FL: "front left",
  FC: "centre",
  FR: "front right",
  SR: "side right",
  RR: "rear right",
  RL: "rear left",
  SL: "side left",
  LFE: "LFE",
};

/** For virtual surround that is on before a device that is not stereo. */
export function surroundHint({ effects, channels, chain }: Status): string | undefined {
  // An application's chain has the channels of its player.
  if (!effects.includes("binaural") || chain.startsWith("app:")) return undefined;
  if (channels === 1) return "virtual surround does nothing on a mono device; choose a stereo profile for it";
  if (channels <= 2) return undefined;
  return `virtual surround is for headphones, and leaves all but the front pair of these ${channels} channels silent; ` +
    "for speakers, set binaural_enable=false";
}
