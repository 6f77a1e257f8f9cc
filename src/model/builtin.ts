/** The presets that come with viperfxd. `builtin_test.ts` holds each to its description, on the real engine. */

import type { Settings } from "../native/schema.ts";

export interface Builtin {
  readonly description: string;
  /** The differences from the defaults. */
  readonly settings: Settings;
}

function equalizer(...bands: number[]): Settings {
  return { eq_enable: true, ...Object.fromEntries(bands.map((value, index) => [`eq_band${index + 1}`, value])) };
}

/** A fixed curve with a soft knee. It attacks in 1.4 ms, and lets go over 250 ms so that it does not pump. */
function compressor({ threshold, ratio, gain }: Record<"threshold" | "ratio" | "gain", number>): Settings {
  return {
    fetcomp_enable: true,
    fetcomp_threshold: threshold,
    fetcomp_ratio: ratio,
    fetcomp_gain: gain,
    fetcomp_kneewidth: 15,
    fetcomp_attack: 35,
    fetcomp_release: 65,
    fetcomp_autoknee: false,
    fetcomp_autogain: false,
    fetcomp_autoattack: false,
    fetcomp_autorelease: false,
  };
}

/** What the presets for a microphone share. The fast limiter keeps their latency under 35 ms. */
const VOICE: Settings = {
  in_volume: 100,
  rumble_enable: true,
  denoise_enable: true,
  deess_enable: true,
  lim_mode: "fast",
  lim_threshold: 89,
};

/**
 * Those for playback halve the input, as community presets do, and boost within the 6 dB that this leaves. Those with
 * level matching or the leveller then make that up.
 */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(Object.entries<Builtin>({
  flat: {
    description: "No effect, at the level of the other presets",
    settings: {},
  },
  bass: {
    description: "5 dB more below 60 Hz, with voices and treble left alone",
    settings: equalizer(550, 500, 250, 50),
  },
  loudness: {
    description: "More bass and treble, for listening at a low volume",
    settings: { ...equalizer(550, 450, 150), vc_enable: true, vc_mode: 1, vc_level: 70 },
  },
  speech: {
    description: "Less rumble, clearer consonants and steadier voices",
    settings: {
      ...equalizer(-1100, -700, -300, 0, 100, 300, 350, 150),
      ...compressor({ threshold: 40, ratio: 50, gain: 7 }),
    },
  },
  night: {
    description: "Quiet scenes louder, loud ones quieter, and less bass through the wall",
    settings: { ...equalizer(-600, -400, -100), ...compressor({ threshold: 50, ratio: 70, gain: 16 }) },
  },
  headphones: {
    description: "Crossfeed, so that nothing plays in one ear alone",
    settings: { cure_enable: true, cure_level: 1 },
  },
  laptop: {
    description: "For small speakers: no deep bass to rattle them, and a louder middle",
    settings: {
      speaker_mode: true,
      ...equalizer(-1200, -1200, -100, 100, 100, 100, 100, 100, 100, 100),
      ...compressor({ threshold: 30, ratio: 50, gain: 10 }),
    },
  },
  wide: {
    description: "A wider stereo image, with the bass kept in the centre",
    settings: { colm_enable: true, colm_widening: 400, colm_midimage: 260, colm_depth: 200 },
  },
  warm: {
    description: "Fuller bass and softer highs, as loud as without effects",
    settings: {
      peq_enable: true,
      peq_bands: "LSC 150 4 0.7; HSC 5000 -2.5 0.7",
      match_enable: true,
      lim_mode: "true_peak",
    },
  },
  quiet: {
    description: "Keeps bass and treble audible as you turn the volume down",
    settings: { loudness_enable: true, match_enable: true },
  },
  steady: {
    description: "Every song, video and call at -18 LUFS, with peaks under -1 dBTP",
    settings: { leveller_enable: true, lim_mode: "true_peak", lim_threshold: 89 },
  },
  game: {
    description: "Less rumble and clearer steps and voices, with 1 ms of delay",
    settings: { peq_enable: true, peq_bands: "LSC 120 -5 0.7; PK 3000 4 0.8", match_enable: true, lim_mode: "fast" },
  },
  "voice-call": {
    description: "For a microphone's sound: no noise, silent pauses, and a clear voice at -20 LUFS",
    settings: {
      ...VOICE,
      rumble_hz: 100,
      denoise_gate: true,
      peq_enable: true,
      peq_bands: "PK 3000 2.5 0.8",
      leveller_enable: true,
      leveller_target: -20,
    },
  },
  "voice-recording": {
    description: "For a microphone's sound: noise up to 20 dB down, natural pauses, and gentle compression",
    settings: {
      ...VOICE,
      rumble_hz: 60,
      denoise_strength: 90,
      deess_amount: 6,
      ...compressor({ threshold: 30, ratio: 50, gain: 6 }),
    },
  },
}));
