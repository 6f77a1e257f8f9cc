/** Values in real units, and what is heard, from the schema's data alone. It imports only types, so a page can use it. */

import type { Condition, Display, Effect, Parameter, Schema, Settings, Value } from "../native/schema.ts";

type Curve = (x: number) => number;

/** Each with its inverse. */
const CURVES: Record<Display["curve"], [Curve, Curve]> = {
  linear: [(x) => x, (y) => y],
  decibels: [(x) => 20 * Math.log10(x > 1e-9 ? x : 0), (y) => 10 ** (y / 20)],
  exponential: [Math.exp, (y) => Math.log(Math.max(y, 0))],
  reciprocal: [(x) => 1 / x, (y) => 1 / Math.max(y, 0)],
};

function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

/** The nearest value that a number takes. Adding zero turns -0 into 0. */
function nearest({ kind, min, max }: Parameter, value: number): number {
  return clamp(kind === "real" ? value : Math.round(value), min, max) + 0;
}

function alongPoints({ points }: Display, value: number): number {
  const end = points.findIndex(([x], index) => index === points.length - 1 || (index > 0 && value <= x));
  const [[x0, y0], [x1, y1]] = points.slice(end - 1);
  return y0 + (y1 - y0) * (value - x0) / (x1 - x0);
}

/** A stored number in the unit of its display. Silence is -Infinity dB, and a limiter's ratio Infinity. */
export function toDisplay({ display }: Parameter, value: number): number {
  return display ? CURVES[display.curve][0](alongPoints(display, value)) : value;
}

/** The stored number whose display comes nearest to `figure`. Of several, the least. */
export function fromDisplay(parameter: Parameter, figure: number): number {
  const { display, min, max } = parameter;
  if (!display) return nearest(parameter, figure);
  const { points } = display;
  const reached = [min, max, ...points.map(([x]) => clamp(x, min, max))].map((x) => alongPoints(display, x));
  const wanted = clamp(CURVES[display.curve][1](figure), Math.min(...reached), Math.max(...reached));
  const candidates = points.slice(1).map(([x1, y1], index) => {
    const [x0, y0] = points[index];
    const value = y0 === y1 ? x0 : x0 + (wanted - y0) * (x1 - x0) / (y1 - y0);
    return nearest(parameter, clamp(value, index === 0 ? min : x0, index === points.length - 2 ? max : x1));
  });
  const errorOf = (value: number): number => Math.abs(alongPoints(display, value) - wanted);
  // A later line has to be nearer by more than rounding, or a second scale would win by its finer steps.
  const stepAt = (value: number): number => Math.abs(alongPoints(display, value + 0.5) - alongPoints(display, value));
  return candidates.reduce((best, value) => {
    const slack = parameter.kind === "real" ? 0 : stepAt(best);
    return errorOf(best) > slack && errorOf(value) < errorOf(best) - 1e-12 ? value : best;
  });
}

/** As people read it: `+14.8 dB`, `Pure`, `on`. A list or a path stays as it is. */
export function formatValue(parameter: Parameter, value: Value): string {
  const { kind, choices, display, min } = parameter;
  if (kind === "boolean") return value ? "on" : "off";
  if (choices.length > 0) return choices[asNumber(parameter, value) - min]?.title ?? String(value);
  if (!display) return String(value);
  const figure = toDisplay(parameter, Number(value));
  const size = Math.abs(figure);
  const digits = size === Infinity
    ? "∞"
    : display.decimals !== null
    ? size.toFixed(display.decimals)
    : String(size >= 100 ? Math.round(size) : Number(size.toPrecision(3)));
  const sign = Number(digits) === 0 ? "" : figure < 0 ? "−" : display.signed ? "+" : "";
  return `${sign}${digits}${/^[:×]|^$/.test(display.unit) ? "" : " "}${display.unit}`;
}

/** The stored values at the two ends of a slider. */
export function sliderRange({ display, min, max }: Parameter): readonly [number, number] {
  return display?.slider ?? [min, max];
}

/** Where a slider stands, from 0 to 1. */
export function toSlider(parameter: Parameter, value: number): number {
  const [min, max] = sliderRange(parameter);
  const isLogarithmic = parameter.scale === "logarithmic";
  return clamp(isLogarithmic ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min), 0, 1);
}

export function fromSlider(parameter: Parameter, position: number): number {
  const [min, max] = sliderRange(parameter);
  const isLogarithmic = parameter.scale === "logarithmic";
  return nearest(parameter, isLogarithmic ? min * (max / min) ** position : min + (max - min) * position);
}

/** As the engine holds it: a switch or a path is 0 or 1, and a choice its index. */
function asNumber({ kind, choices }: Parameter, value: Value): number {
  if (kind === "path") return value ? 1 : 0;
  return kind === "choice" ? choices.findIndex(({ name }) => name === value) : Number(value);
}

function holds(schema: Schema, { parameter, min, max }: Condition, settings: Settings): boolean {
  const named = schema.effects.flatMap((effect) => effect.parameters).find(({ name }) => name === parameter)!;
  const value = asNumber(named, settings[parameter] ?? named.default);
  return value >= min && value <= max;
}

/** Whether the effect is heard: it and the master switch are on, and speaker mode does not skip it. */
export function isOn(schema: Schema, effect: Effect, settings: Settings): boolean {
  return !effect.offWhen.some((condition) => holds(schema, condition, settings));
}

/** Whether other values leave the parameter without effect, even with its effect on. */
export function isIdle(schema: Schema, parameter: Parameter, settings: Settings): boolean {
  return parameter.idle.some((conditions) => conditions.every((condition) => holds(schema, condition, settings)));
}
