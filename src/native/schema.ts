/** The parameter table of dsp/engine/params.zig, as TypeScript sees it. */

import { bind, readText } from "./library.ts";

export type Value = boolean | number | string;

/** Values by parameter name. */
export type Settings = Record<string, Value>;

export interface Parameter {
  readonly name: string;
  /** The commit group, such as `EQ`. */
  readonly group: string;
  readonly kind: "boolean" | "integer" | "path";
  /** The range of an integer. */
  readonly min: number;
  readonly max: number;
  readonly default: Value;
  readonly unit: string;
  readonly title: string;
  readonly doc: string;
  /** Not one of the 76 classic properties: kept off the classic D-Bus interface and out of audio.conf. */
  readonly extended: boolean;
  /** An older spelling that is accepted but never listed. */
  readonly alias: string | null;
}

interface Table {
  version: string;
  groups: string[];
  parameters: Parameter[];
}

const native = bind({ vfx_describe: { parameters: ["buffer", "u32"], result: "u32" } });

let loaded: Table | undefined;

function load(): Table {
  const raw = JSON.parse(readText(native().vfx_describe, 32768)) as Table;
  return { ...raw, parameters: raw.parameters.map((row) => ({ ...row, default: typedDefault(row) })) };
}

/** Zig keeps every default as a number. */
function typedDefault(row: Parameter): Value {
  if (row.kind === "path") return "";
  return row.kind === "boolean" ? row.default !== 0 : row.default;
}

function table(): Table {
  return loaded ??= load();
}

/** Every parameter, in the engine's order: the classic ones first. */
export function parameters(): readonly Parameter[] {
  return table().parameters;
}

/** The commit groups; a group's index is its bit in a mask. */
export function groups(): readonly string[] {
  return table().groups;
}

export function libraryVersion(): string {
  return table().version;
}

/** Looks a parameter up by its name or its alias. */
export function findParameter(name: string): Parameter | undefined {
  return parameters().find((parameter) => parameter.name === name || parameter.alias === name);
}

export function defaultSettings(): Settings {
  return Object.fromEntries(parameters().map((parameter) => [parameter.name, parameter.default]));
}
