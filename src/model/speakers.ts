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
