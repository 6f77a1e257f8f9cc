/** The filters of AutoEq and Equalizer APO, designed by the engine (dsp/engine/parts/design.zig). */

import { bind } from "./library.ts";
import type { Section } from "./processor.ts";

/** Both are in the order of the engine's enums. */
const SHAPES = [
  ...["peak", "lowShelf", "highShelf", "lowPass", "highPass", "bandPass", "notch", "allPass"] as const,
  ...["lowPass1", "highPass1"] as const,
];
const WIDTH_KINDS = ["q", "octaves", "slope"] as const;

export type Shape = typeof SHAPES[number];

/** The three ways to state a filter's width. A `slope` of 1 is the steepest shelf without overshoot. */
export interface Width {
  readonly kind: typeof WIDTH_KINDS[number];
  readonly value: number;
}

export interface Filter {
  readonly shape: Shape;
  readonly hertz: number;
  readonly gainDb: number;
  readonly width: Width;
}

const native = bind({
  vfx_design_section: { parameters: ["u8", "f64", "f64", "u8", "f64", "u32", "buffer"], result: "void" },
});

export function designSection({ shape, hertz, gainDb, width }: Filter, rate: number): Section {
  const terms = new Float64Array(5);
  const kind = WIDTH_KINDS.indexOf(width.kind);
  native().vfx_design_section(SHAPES.indexOf(shape), hertz, gainDb, kind, width.value, rate, terms);
  const [b0, b1, b2, a1, a2] = terms;
  return [b0, b1, b2, a1, a2];
}
