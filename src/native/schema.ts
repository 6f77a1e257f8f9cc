/** What the effects declare about themselves (dsp/engine/declaration.zig), as one JSON document from the library. */

import { bind, readText } from "./library.ts";

/** A real number is a number too. A choice, a list and a path are strings. */
export type Value = boolean | number | string;

/** Values by parameter name. */
export type Settings = Record<string, Value>;

export interface Schema {
  readonly version: string;
  /** The sample rates that the engine takes, in hertz. */
  readonly rates: { readonly min: number; readonly max: number };
  /** The commit groups; a group's index is its bit in a mask. */
  readonly groups: readonly string[];
  /** The master switches, then the effects in the order of the signal. */
  readonly effects: readonly Effect[];
}

export interface Effect {
  readonly id: string;
  readonly title: string;
  /** One sentence for listeners. */
  readonly summary: string;
  /** The name of its switch, which is its first parameter. Null if it is always on. */
  readonly enable: string | null;
  readonly scope: {
    /** It runs in speaker mode, on a lone channel, and on LFE. */
    readonly speakers: boolean;
    readonly lone: boolean;
    readonly lfe: boolean;
    /** An application's chain takes it from the device. */
    readonly device: boolean;
    /** Loud sound gets another frequency response than quiet sound. */
    readonly levelDependent: boolean;
  };
  /** It is not heard while any one of these holds. */
  readonly offWhen: readonly Condition[];
  /** In the order for a panel. */
  readonly parameters: readonly Parameter[];
}

export interface Parameter {
  readonly name: string;
  /** Its place in `parameters()`. */
  readonly index: number;
  /** The id of its effect. */
  readonly effect: string;
  /** The commit group, such as `EQ`. */
  readonly group: string;
  readonly kind: "boolean" | "integer" | "real" | "choice" | "list" | "path";
  /** The range of a number. */
  readonly min: number;
  readonly max: number;
  readonly default: Value;
  /** What one step of the stored value is worth. */
  readonly unit: string;
  readonly title: string;
  readonly doc: string;
  /** Not one of the 76 classic properties: kept off the classic D-Bus interface and out of audio.conf. */
  readonly extended: boolean;
  /** A preset holds it even at its default. */
  readonly alwaysSaved: boolean;
  /** An older spelling that is accepted but never listed. */
  readonly alias: string | null;
  /** An application's chain takes it from the device. */
  readonly device: boolean;
  /** A panel folds it away. */
  readonly rare: boolean;
  /** How a slider spreads the stored value. */
  readonly scale: "linear" | "logarithmic";
  /** Every number without `choices` has one. */
  readonly display: Display | null;
  /** The values of a choice, or the names of a whole number's values from `min` on. */
  readonly choices: readonly { readonly name: string; readonly title: string }[];
  /** It has no effect while all the conditions of any one entry hold. An entry without conditions always holds. */
  readonly idle: readonly (readonly Condition[])[];
  /** For a path. The effect works without an `optional` file too. */
  readonly file:
    | { readonly format: "impulse" | "surround" | "correction"; readonly noun: string; readonly optional: boolean }
    | null;
  /** For a list. `syntax` follows the word "use". */
  readonly list: { readonly syntax: string; readonly example: string } | null;
}

/** The value of `parameter` lies from `min` to `max`. A switch or a path counts as 0 or 1, a choice as its index. */
export interface Condition {
  readonly parameter: string;
  readonly min: number;
  readonly max: number;
}

/** A stored number in real units. src/model/display.ts works it out. */
export interface Display {
  readonly unit: string;
  /** The value goes along straight lines through these, which continue past both ends, and then through `curve`. */
  readonly points: readonly (readonly [number, number])[];
  readonly curve: "linear" | "decibels" | "exponential" | "reciprocal";
  /** Null is three significant digits. */
  readonly decimals: number | null;
  /** Positive figures get a plus. */
  readonly signed: boolean;
  /** The stored values that a slider should span, where that is not the whole range. */
  readonly slider: readonly [number, number] | null;
}

const native = bind({
  vfx_describe: { parameters: ["buffer", "u32"], result: "u32" },
  vfx_check_list: { parameters: ["u32", "buffer", "u32", "buffer", "u32"], result: "u32" },
});

let loaded: Schema | undefined;
let table: Parameter[] | undefined;

export function schema(): Schema {
  return loaded ??= JSON.parse(readText(native().vfx_describe, 1 << 17)) as Schema;
}

/** Every parameter, in the engine's order: the classic ones first. */
export function parameters(): readonly Parameter[] {
  return table ??= schema().effects.flatMap((effect) => effect.parameters).sort((a, b) => a.index - b.index);
}

export function effectOf(parameter: Parameter): Effect {
  return schema().effects.find(({ id }) => id === parameter.effect)!;
}

export function groups(): readonly string[] {
  return schema().groups;
}

export function libraryVersion(): string {
  return schema().version;
}

/** Looks a parameter up by its name or its alias. */
export function findParameter(name: string): Parameter | undefined {
  return parameters().find((parameter) => parameter.name === name || parameter.alias === name);
}

export function defaultSettings(): Settings {
  return Object.fromEntries(parameters().map((parameter) => [parameter.name, parameter.default]));
}

/** Why the list `parameter` does not take `text`, with the remedy. Nothing if it does. */
export function listProblem({ index }: Parameter, text: string): string | undefined {
  const bytes = new TextEncoder().encode(text);
  return readText((buffer, size) => native().vfx_check_list(index, bytes, bytes.length, buffer, size)) || undefined;
}
