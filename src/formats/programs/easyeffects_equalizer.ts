/** The equalizer and the filter of EasyEffects. */

import type { Conversion } from "./conversion.ts";
import type { Fields } from "./fields.ts";
import { blurred } from "./lsp_blur.ts";
import { LSP_MODES, LSP_TYPES, type LspFilter, lspFilters } from "./lsp_filter.ts";
import { decibels, type Filter, type Filters, inSeries, RATE } from "./stages.ts";

const MAX_BANDS = 32;
const SLOPES = ["x1", "x2", "x3", "x4", "x6", "x8", "x12", "x16"];

export function equalizer(fields: Fields, conversion: Conversion): void {
  const count = fields.number("num-bands", MAX_BANDS, 0, MAX_BANDS);
  const balance = fields.number("balance", 0, -100, 100) / 100;
  const mode = fields.choice("mode", ["IIR", "FIR", "FFT", "SPM"], "IIR");
  const [left, right] = (["left", "right"] as const).map((side) => {
    // Each side plays its own list, whatever `split-channels` says. Early PulseEffects has one, among the settings.
    const list = fields.group(side) ?? fields.group("left") ?? fields;
    const bands = Array.from({ length: count }, (_, index) => list.group(`band${index}`) ?? []).flat();
    const pitch = 2 ** (fields.number(`pitch-${side}`, 0, -120, 120) / 12);
    const hasSolo = bands.some((band) => band.flag("solo"));
    const heard = bands.filter((band) => !band.flag("mute") && band.flag("solo") === hasSolo);
    const gainDb = decibels(Math.max(1e-3, side === "left" ? 1 - balance : 1 + balance));
    const filters = inSeries([...heard.map((band) => filtersOf(band, pitch, conversion)), { bands: [], gainDb }]);
    return mode === "IIR" ? filters : blurred(filters, mode);
  });
  conversion.filters(left, right);
  if (mode !== "IIR") conversion.remark(`mode ${mode} is approximated by IIR filters, which have another phase`);
}

function filtersOf(band: Fields, pitch: number, conversion: Conversion): Filters {
  const hertz = pitch * band.number("frequency", 1000, 10, 24000);
  const gainDb = band.number("gain", 0, -36, 36);
  const old = OLD_TYPES.get(band.text("type"));
  if (old || (band.has("width") && !band.has("q"))) {
    conversion.remark("the bands of this early PulseEffects are approximated");
    const q = old === "PK" || !old ? hertz / band.number("width", hertz, 0.1, 1e5) : 0.707;
    return { bands: gainDb ? [{ type: old ?? "PK", hertz: Math.min(hertz, 0.49 * RATE), gainDb, q }] : [], gainDb: 0 };
  }
  const type = band.choice("type", ["Off", ...LSP_TYPES], band.has("type") ? "Off" : "Bell");
  if (type === "Off") return inSeries([]);
  return lspFilters({ ...shapeOf(band), type, hertz, gainDb, q: band.number("q", 4.36, 0, 100) }, conversion.remark);
}

/** From when the equalizer was GStreamer's, whose `width` is in hertz. */
const OLD_TYPES = new Map<string, Filter["type"]>([["peak", "PK"], ["low-shelf", "LSC"], ["high-shelf", "HSC"]]);

function shapeOf(fields: Fields): Pick<LspFilter, "mode" | "slope" | "octaves"> {
  return {
    mode: fields.choice("mode", LSP_MODES, "RLC (BT)"),
    slope: Number(fields.choice("slope", SLOPES, "x1").slice(1)),
    octaves: fields.number("width", 4, 0, 12),
  };
}

const FILTER_TYPES: Record<string, LspFilter["type"]> = {
  "Low-pass": "Lo-pass",
  "High-pass": "Hi-pass",
  "Low-shelf": "Lo-shelf",
  "High-shelf": "Hi-shelf",
  "Bell": "Bell",
  "Band-pass": "Bandpass",
  "Notch": "Notch",
  "Resonance": "Resonance",
  "Ladder-pass": "Ladder-pass",
  "Ladder-rejection": "Ladder-rej",
  "All-pass": "Allpass",
};

/** One band of the equalizer, or in older files, which have no `type`, Calf's filter. */
export function filter(fields: Fields, conversion: Conversion): void {
  const hertz = fields.number("frequency", 2000, 10, 0.49 * RATE);
  if (!fields.has("type")) return conversion.filters({ bands: calfBands(fields, hertz), gainDb: 0 });
  const type = FILTER_TYPES[fields.choice("type", Object.keys(FILTER_TYPES), "Low-pass")];
  const [gainDb, q] = [fields.number("gain", 0, -36, 36), fields.number("quality", 0, 0, 100)];
  conversion.filters(lspFilters({ ...shapeOf(fields), type, hertz, gainDb, q }, conversion.remark));
}

/** The resonance is the gain at the corner, shared among the stages. */
function calfBands(fields: Fields, hertz: number): Filter[] {
  const mode = fields.text("mode") || "12dB/oct Lowpass";
  const [, slope, shape] = /^(6|12|18|24|36)dB\/oct (Lowpass|Highpass|Bandpass|Bandreject)$/.exec(mode) ?? [];
  if (!shape) throw new Error("its mode is not known");
  const type = ({ Lowpass: "LP", Highpass: "HP", Bandpass: "BP", Bandreject: "NO" } as const)[shape as "Lowpass"];
  const count = Math.ceil(Number(slope) / (shape.startsWith("Band") ? 6 : 12));
  const resonance = 10 ** (fields.number("resonance", -3, -3, 30.1) / 20);
  const q = shape === "Bandreject" ? 0.1 * count * resonance : resonance ** (1 / count);
  return Array(count).fill({ type, hertz, gainDb: 0, q });
}
