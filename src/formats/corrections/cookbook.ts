/** The biquads of Robert Bristow-Johnson's Audio EQ Cookbook, which AutoEq and Equalizer APO filters are. */

import type { Section } from "../../native/processor.ts";

export type Shape =
  | "peak"
  | "lowShelf"
  | "highShelf"
  | "lowPass"
  | "highPass"
  | "bandPass"
  | "notch"
  | "allPass"
  | "lowPass1"
  | "highPass1";

/** The three ways to state a filter's width. `slope` is the Cookbook's S: 1 is the steepest shelf without overshoot. */
export interface Width {
  readonly kind: "q" | "octaves" | "slope";
  readonly value: number;
}

export interface Filter {
  readonly shape: Shape;
  readonly hertz: number;
  readonly gainDb: number;
  readonly width: Width;
}

export function designSection({ shape, hertz, gainDb, width }: Filter, rate: number): Section {
  const angle = 2 * Math.PI * hertz / rate;
  const amplitude = 10 ** (gainDb / 40);
  const [b0, b1, b2, a0, a1, a2] = polynomials(shape, Math.cos(angle), alphaOf(width, angle, amplitude), amplitude);
  return [b0 / a0, b1 / a0, b2 / a0, -a1 / a0, -a2 / a0];
}

function alphaOf({ kind, value }: Width, angle: number, amplitude: number): number {
  const sine = Math.sin(angle);
  if (kind === "q") return sine / (2 * value);
  if (kind === "octaves") return sine * Math.sinh(Math.LN2 / 2 * value * angle / sine);
  return sine / 2 * Math.sqrt((amplitude + 1 / amplitude) * (1 / value - 1) + 2);
}

/** b0, b1, b2, a0, a1, a2, with the textbook's sign of the feedback terms. */
function polynomials(shape: Shape, cosine: number, alpha: number, amplitude: number): number[] {
  const poles = [1 + alpha, -2 * cosine, 1 - alpha];
  const bell = (scale: number): number[] => [1 + alpha * scale, -2 * cosine, 1 - alpha * scale];
  switch (shape) {
    case "peak":
      return [...bell(amplitude), ...bell(1 / amplitude)];
    case "lowShelf":
      return lowShelf(cosine, alpha, amplitude);
    case "highShelf":
      // A low shelf mirrored about a quarter of the rate: z becomes −z.
      return lowShelf(-cosine, alpha, amplitude).map((term, index) => (index % 3 === 1 ? -term : term));
    case "lowPass":
      return [(1 - cosine) / 2, 1 - cosine, (1 - cosine) / 2, ...poles];
    case "highPass":
      return [(1 + cosine) / 2, -(1 + cosine), (1 + cosine) / 2, ...poles];
    case "bandPass":
      return [alpha, 0, -alpha, ...poles];
    case "notch":
      return [...bell(0), ...poles];
    case "allPass":
      return [...bell(-1), ...poles];
    case "lowPass1":
      return firstOrder(cosine, (tangent) => [tangent, tangent]);
    case "highPass1":
      return firstOrder(cosine, () => [1, -1]);
  }
}

/** Not in the Cookbook: one pole through the same bilinear transform, 3 dB down at the frequency. It has no width. */
function firstOrder(cosine: number, zeros: (tangent: number) => number[]): number[] {
  const tangent = Math.sqrt((1 - cosine) / (1 + cosine));
  return [...zeros(tangent), 0, tangent + 1, tangent - 1, 0];
}

function lowShelf(cosine: number, alpha: number, amplitude: number): number[] {
  const [sum, difference, spread] = [amplitude + 1, amplitude - 1, 2 * Math.sqrt(amplitude) * alpha];
  return [
    amplitude * (sum - difference * cosine + spread),
    2 * amplitude * (difference - sum * cosine),
    amplitude * (sum - difference * cosine - spread),
    sum + difference * cosine + spread,
    -2 * (difference + sum * cosine),
    sum + difference * cosine - spread,
  ];
}
