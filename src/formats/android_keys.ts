/** What each key of a ViPER4Android preset means in each of the three dialects. */

import type { Value } from "../native/schema.ts";

/**
 * `named`: up to version 2.5, with keys that start `viper4android.`. `raw`: early 2.7, with numeric keys and mostly the
 * engine's units. `indexed`: from 2.7.2, with the same numeric keys and slider positions.
 */
export type Dialect = "named" | "raw" | "indexed";

/** Turns the numbers in a stored value into the values of a key's settings. */
export interface Convert {
  (...numbers: number[]): number | number[];
  /** The length of the menu, where the stored number is a position in one. */
  readonly positions?: number;
}

export interface Key extends Partial<Record<Dialect, Convert>> {
  /** The settings that it gives. Several come from one list, split by `;`. */
  readonly settings: readonly string[];
  /** Its name in the named dialect, after the prefix. */
  readonly name: string;
  readonly id: string;
  /** Its id in raw speaker files. Only keys that have one act on a speaker. */
  readonly speakerId?: string;
  /** The app's values for the settings when the key is absent, in our units. */
  readonly defaults: readonly Value[];
}

function key(
  setting: string,
  name: string,
  [id, speakerId]: readonly (number | string)[],
  fallback: Value,
  conversions: Partial<Record<Dialect, Convert>> = {},
): Key {
  return {
    settings: [setting],
    name,
    id: `${id}`,
    speakerId: speakerId?.toString(),
    defaults: [fallback],
    ...conversions,
  };
}

function compressor(id: number, name: string, fallback: Value, setting = name): Key {
  return key(`fetcomp_${setting}`, `fetcompressor.${name}`, [id, id + 17], fallback);
}

/** A position in one of the app's menus. One beyond its ends gives that end, and a remark. */
function menu(...items: number[]): Convert {
  const pick = (position: number): number => items[Math.max(0, Math.min(Math.round(position), items.length - 1))];
  return Object.assign(pick, { positions: items.length });
}

const levelMenu = menu(30, 50, 70, 80, 90, 100);
const volumeMenu = menu(1, 5, ...Array.from({ length: 20 }, (_, step) => 10 * (step + 1)));
const tenfold: Convert = (position) => 10 * position;
const hundredthsOfDb: Convert = (...decibels) => decibels.map((db) => 100 * db);
const bassGain: Convert = (percent) => 20 * percent + 100;
const extension: Convert = (percent) => 5.6 * percent;
const surroundDelay: Convert = (hundredthsOfMs) => hundredthsOfMs / 20;

export const KEYS: readonly Key[] = [
  key("fx_enable", "enable", [36868, 36868], false),
  key("out_volume", "outvol", [65586, 65608], 100, { indexed: volumeMenu }),
  key("out_pan", "channelpan", [65587], 0, { indexed: (position) => 2 * position - 100 }),
  key("lim_threshold", "limiter", [65588, 65609], 100, { indexed: levelMenu }),

  key("agc_enable", "playbackgain.enable", [65565, 65604], false),
  key("agc_ratio", "playbackgain.ratio", [65566, 65605], 50, { indexed: menu(50, 100, 300) }),
  key("agc_volume", "playbackgain.volume", [65567, 65606], 80, { indexed: levelMenu }),
  key("agc_maxgain", "playbackgain.maxscaler", [65568, 65607], 400, {
    indexed: menu(100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 3000),
  }),

  key("ddc_enable", "viperddc.enable", [65546], false),
  key("ddc_path", "viperddc.device", [65547], ""),

  key("vse_enable", "vse.enable", [65548], false),
  key("vse_bark_cons", "vse.value", ["65549;65550"], 56, {
    named: (fraction) => 560 * fraction,
    raw: extension,
    indexed: extension,
  }),

  key("eq_enable", "fireq.enable", [65551, 65595], false),
  {
    settings: Array.from({ length: 10 }, (_, band) => `eq_band${band + 1}`),
    name: "fireq.custom",
    id: "65552",
    speakerId: "65596",
    defaults: new Array<number>(10).fill(0),
    named: hundredthsOfDb,
    raw: hundredthsOfDb,
    indexed: hundredthsOfDb,
  },

  key("conv_enable", "convolver.enable", [65538, 65589], false),
  key("conv_ir_path", "convolver.kernel", ["65540;65541;65542", "65591;65592;65593"], ""),
  key("conv_cc_level", "convolver.crosschannel", [65543, 65594], 0),

  key("colm_enable", "colorfulmusic.enable", [65553], false),
  {
    settings: ["colm_widening", "colm_depth"],
    name: "colorfulmusic.coeffs",
    id: "65554;65556",
    defaults: [120, 200],
    // Version 2.7 stores the widening alone. The depth follows the nine pairs that the older app offers.
    raw: (widening) => [widening, 200 + 7.5 * (widening - 120)],
    indexed: (position) => [120 + 10 * position, 200 + 75 * position],
  },
  key("colm_midimage", "colorfulmusic.midimage", [65555], 150, { indexed: (position) => 100 + 10 * position }),

  key("ds_enable", "diffsurr.enable", [65557], false),
  key("ds_level", "diffsurr.delay", [65558], 25, {
    named: surroundDelay,
    raw: surroundDelay,
    indexed: (position) => 5 * (position + 1),
  }),

  key("vhe_enable", "vhs.enable", [65544], false),
  key("vhe_level", "vhs.qual", [65545], 0),

  key("reverb_enable", "reverb.enable", [65559, 65597], false),
  key("reverb_roomsize", "reverb.roomsize", [65560, 65598], 0, { indexed: tenfold }),
  key("reverb_width", "reverb.roomwidth", [65561, 65599], 0, { indexed: tenfold }),
  key("reverb_damp", "reverb.damp", [65562, 65600], 0),
  key("reverb_wet", "reverb.wet", [65563, 65601], 0),
  key("reverb_dry", "reverb.dry", [65564, 65602], 50),

  key("dynsys_enable", "dynamicsystem.enable", [65569], false),
  {
    settings: ["xcoeff1", "xcoeff2", "ycoeff1", "ycoeff2", "sidegain1", "sidegain2"].map((name) => `dynsys_${name}`),
    name: "dynamicsystem.coeffs",
    id: "65570;65571;65572",
    defaults: [100, 5600, 40, 80, 50, 50],
  },
  key("dynsys_bassgain", "dynamicsystem.bass", [65573], 100, { named: bassGain, indexed: bassGain }),

  key("vb_enable", "fidelity.bass.enable", [65574], false),
  key("vb_mode", "fidelity.bass.mode", [65575], 0),
  key("vb_freq", "fidelity.bass.freq", [65576], 40, { indexed: (position) => position + 15 }),
  key("vb_gain", "fidelity.bass.gain", [65577], 50, { indexed: (position) => 50 * position + 50 }),

  key("vc_enable", "fidelity.clarity.enable", [65578], false),
  key("vc_mode", "fidelity.clarity.mode", [65579], 0),
  key("vc_level", "fidelity.clarity.gain", [65580], 50, { indexed: (position) => 50 * position }),

  key("cure_enable", "cure.enable", [65581], false),
  key("cure_level", "cure.crossfeed", [65582], 0),
  key("tube_enable", "tube.enable", [65583], false),
  key("ax_enable", "analogx.enable", [65584], false),
  key("ax_mode", "analogx.mode", [65585], 0),

  compressor(65610, "enable", false),
  compressor(65611, "threshold", 100),
  compressor(65612, "ratio", 100),
  compressor(65613, "knee", 0, "kneewidth"),
  compressor(65614, "autoknee", true),
  compressor(65615, "gain", 0),
  compressor(65616, "autogain", true),
  compressor(65617, "attack", 20),
  compressor(65618, "autoattack", true),
  compressor(65619, "release", 50),
  compressor(65620, "autorelease", true),
  compressor(65621, "kneemulti", 0, "meta_kneemulti"),
  compressor(65622, "maxattack", 80, "meta_maxattack"),
  compressor(65623, "maxrelease", 100, "meta_maxrelease"),
  compressor(65624, "crest", 20, "meta_crest"),
  compressor(65625, "adapt", 50, "meta_adapt"),
  compressor(65626, "noclipenable", true, "noclip"),
];
