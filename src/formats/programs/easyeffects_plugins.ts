/** A converter for each plugin of EasyEffects. The plugin's bypass and its input and output gain are not their job. */

import type { Conversion, Kernel } from "./conversion.ts";
import { equalizer, filter } from "./easyeffects_equalizer.ts";
import { deepFilterNet, deesser, gate, rnnoise, speex } from "./easyeffects_voice.ts";
import type { Fields } from "./fields.ts";
import { decibels, RATE } from "./stages.ts";

/** Throws to leave the plugin out. An `idle` one passes the sound on without even its gains. */
type Converter = (fields: Fields, conversion: Conversion) => void | "idle";

/** How far our peak detector reads above an RMS one, as measured on pink noise. */
const CREST_DB = 8;

/** The share of the band that is left of a kernel which EasyEffects has resampled, as measured. */
const RESAMPLED_BAND = 0.8;

/** Autogain gives the strongest channel an energy of 1, once it is at the stream's rate. */
function normalisingDb(kernel: Kernel): number {
  const share = kernel.rate === RATE ? 1 : RESAMPLED_BAND * Math.min(1, kernel.rate / RATE);
  return -kernel.whiteGainDb(share * RATE / 2) - 10 * Math.log10(share);
}

/** Resampling keeps the height of the samples, so the gain grows with their number. */
function resamplingDb({ rate }: Kernel): number {
  return decibels(RATE / rate);
}

function convolver(fields: Fields, conversion: Conversion): void | "idle" {
  const [name, path] = [fields.text("kernel-name"), fields.text("kernel-path")];
  const spellings = [name && `${name}.irs`, path].filter(Boolean);
  if (spellings.length === 0) return "idle";
  if (!conversion.convolver(spellings, fields.flag("autogain", true) ? normalisingDb : resamplingDb)) return "idle";
  const width = fields.number("ir-width", 100, 0, 200);
  if (width !== 100) conversion.remark(`its stereo width of ${width} % is left out`);
  conversion.gain(wetDb(fields, conversion));
}

/** The level of the processed sound, in plugins that can mix the input back in. */
function wetDb(fields: Fields, conversion: Conversion): number {
  if (fields.number("dry", -100, -100, 20) > -60) conversion.remark("the dry sound that it mixes in is left out");
  return fields.number("wet", 0, -100, 20);
}

function crossfeed(fields: Fields, conversion: Conversion): void {
  conversion.crossfeed(fields.number("fcut", 700, 300, 2000), fields.number("feed", 4.5, 1, 15));
}

function autogain(fields: Fields, conversion: Conversion): void {
  conversion.leveller(fields.number("target", -23, -100, 0));
  conversion.remark("it is approximated by the leveller, which has the same target and its own timing");
}

const OWN_TIMING = "it is approximated by our limiter, which has the same ceiling and its own timing";

function limiter(fields: Fields, conversion: Conversion): void {
  // Calf's limiter, in older files, has other names.
  const isCalf = fields.has("limit");
  const thresholdDb = fields.number(isCalf ? "limit" : "threshold", 0, -48, 0);
  const preampDb = fields.number("sidechain-preamp", 0, -120, 40);
  conversion.limiter(thresholdDb - preampDb, { isLinked: fields.number("stereo-link", 100, 0, 100) > 0 });
  if (fields.flag(isCalf ? "auto-level" : "gain-boost", true)) conversion.gain(-thresholdDb);
  conversion.remark(OWN_TIMING);
  if (fields.flag("alr")) conversion.remark("its automatic level regulation is left out");
}

function maximizer(fields: Fields, conversion: Conversion): void {
  const thresholdDb = fields.number("threshold", 0, -30, 0);
  conversion.limiter(thresholdDb, { isLinked: true });
  conversion.gain(fields.number("ceiling", 0, -30, 0) - thresholdDb);
  conversion.remark(OWN_TIMING);
}

function compressor(fields: Fields, conversion: Conversion): void {
  const mode = fields.choice("mode", ["Downward", "Upward", "Boosting"], "Downward");
  if (mode !== "Downward") throw new Error(`viperfxd has no ${mode.toLowerCase()} compressor`);
  const sidechain = fields.group("sidechain");
  const offsetDb = (sidechain?.text("mode") === "Peak" ? 0 : CREST_DB) -
    (sidechain?.number("preamp", 0, -120, 40) ?? 0);
  conversion.compressor({
    thresholdDb: fields.number("threshold", -12, -60, 0) + offsetDb,
    ratio: fields.number("ratio", 4, 1, 100),
    kneeDb: 2 * Math.abs(fields.number("knee", -6, -24, 24)),
    attackMs: fields.number("attack", 20, 0, 2000),
    releaseMs: fields.number("release", 100, 0, 5000),
  });
  conversion.gain(fields.number("makeup", 0, -60, 60) + wetDb(fields, conversion));
}

function stereoTools(fields: Fields, conversion: Conversion): void {
  const middleDb = fields.number("middle-level", 0, -36, 36);
  conversion.gain(middleDb + wetDb(fields, conversion));
  const [left, right] = [1, -1].map((sign) => {
    const shares = ["balance-in", "balance-out"].map((key) => 1 - Math.max(0, sign * fields.number(key, 0, -1, 1)));
    const isMuted = fields.flag(sign > 0 ? "mutel" : "muter");
    return { bands: [], gainDb: decibels(Math.max(1e-3, isMuted ? 0 : shares[0] * shares[1])) };
  });
  conversion.filters(left, right);

  const delayMs = fields.number("delay", 0, -20, 20);
  if (delayMs >= 0.1) {
    conversion.claim("ds_enable", "delay between the sides");
    conversion.set("ds_level", 5 * delayMs);
    conversion.remark("its delay is approximated by differential surround, in steps of 0.2 ms");
  }
  const lost = [
    ...delayMs < 0 ? ["delay"] : [],
    ...fields.number("side-level", 0, -36, 36) !== middleDb ? ["side-level"] : [],
    ...["side-balance", "middle-panorama", "stereo-base", "stereo-phase"].filter((key) =>
      fields.number(key, 0, -1, 360)
    ),
    ...["softclip", "phasel", "phaser"].filter((key) => fields.flag(key)),
    .../^(?:LR > LR|$)/.test(fields.text("mode")) ? [] : ["mode"],
  ];
  if (lost.length > 0) conversion.remark(`viperfxd has nothing for its ${lost.join(", ")}`);
}

/** For a plugin that we lack, but whose setting `key` is the level of the sound that passes through it. */
function onlyLevel(key: string, usualDb: number, reason: string): Converter {
  return (fields, conversion) => {
    const gainDb = fields.number(key, usualDb, -100, 20);
    // With next to nothing passing through, the sound was all the effect's own.
    const isKept = gainDb !== 0 && gainDb > -60;
    if (isKept) conversion.gain(gainDb);
    throw new Error(`${reason}${isKept ? `; its ${key} level of ${Number(gainDb.toFixed(1))} dB is kept` : ""}`);
  };
}

function lacking(remedy: string): Converter {
  return () => {
    throw new Error(`viperfxd has no such effect; ${remedy}`);
  };
}

function unlike(ours: string): Converter {
  return lacking(`the nearest is ${ours}`);
}

const ECHO_REMEDY = "the sound server has an echo canceller: `pactl load-module module-echo-cancel`";

export const PLUGINS: ReadonlyMap<string, Converter> = new Map(Object.entries({
  autogain,
  bass_enhancer: unlike("vb_enable"),
  compressor,
  convolver,
  crossfeed,
  crystalizer: unlike("vc_enable"),
  deepfilternet: deepFilterNet,
  deesser,
  echo_canceller: lacking(ECHO_REMEDY),
  equalizer,
  exciter: unlike("vse_enable"),
  expander: unlike("denoise_gate, for speech"),
  filter,
  gate: (fields, conversion) => {
    conversion.gain(wetDb(fields, conversion));
    gate(fields, conversion);
  },
  level_meter: () => {},
  limiter,
  loudness: onlyLevel("volume", 0, "loudness_enable follows the device's volume instead"),
  maximizer,
  multiband_compressor: unlike("fetcomp_enable"),
  multiband_gate: unlike("denoise_gate, for speech"),
  reverb: onlyLevel("dry", 0, "viperfxd's reverb is of another design"),
  rnnoise,
  speex,
  stereo_tools: stereoTools,
  webrtc: lacking(`denoise_enable removes noise, and ${ECHO_REMEDY}`),
}));
