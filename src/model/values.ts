/** Checks names and values against the parameter table, wherever they come from. */

import { UsageError } from "../base/errors.ts";
import { printable, shown } from "../base/text.ts";
import {
  defaultSettings,
  findParameter,
  listProblem,
  type Parameter,
  parameters,
  type Settings,
  type Value,
} from "../native/schema.ts";

/** The longest path that Linux opens. */
export const MAX_PATH_BYTES = 4095;

const SWITCH_WORDS = new Map<string, boolean>([
  ...["true", "on", "yes", "1"].map((word) => [word, true] as const),
  ...["false", "off", "no", "0"].map((word) => [word, false] as const),
]);

/** With a decimal point or comma. */
const REAL = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/;

/** A name or value that the table does not take. The message says what would work. */
export class SettingError extends UsageError {
  override name = "SettingError";

  constructor(readonly fault: "name" | "type" | "range", message: string) {
    super(message);
  }
}

/** What `render`, `response`, a preset and a daemon without a file start from: the defaults, switched on. */
export function startingSettings(): Settings {
  return { ...defaultSettings(), fx_enable: true };
}

/** The entries of `after` that `before` lacks or has otherwise. */
export function changedSettings(before: Settings, after: Settings): Settings {
  return Object.fromEntries(Object.entries(after).filter(([name, value]) => before[name] !== value));
}

/** Takes a name as people type it: in any letter case, and with hyphens as on a launch line. */
export function findTypedParameter(name: string): Parameter | undefined {
  return findParameter(plainName(name));
}

/** The same, but throws with a suggestion where there is none. */
export function requireParameter(name: string): Parameter {
  const parameter = findTypedParameter(name);
  if (parameter) return parameter;
  const suggestion = suggestName(name);
  const remedy = suggestion ? `did you mean ${suggestion}?` : "`viperfxd get` lists them all";
  throw new SettingError("name", `there is no setting ${shown(name)}; ${remedy}`);
}

function plainName(name: string): string {
  return name.trim().toLowerCase().replaceAll("-", "_");
}

/** The candidate that a mistyped name most likely means, if any is close. */
export function suggestName(
  name: string,
  candidates: readonly string[] = parameters().map((parameter) => parameter.name),
): string | undefined {
  const typed = plainName(name).slice(0, 64);
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.ceil(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) >= bestDistance) continue;
    const distance = editDistance(typed, plainName(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best ?? (typed.length < 3 ? undefined : candidates.find((candidate) => plainName(candidate).includes(typed)));
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replaced = above[column] + (from[row] === to[column] ? 0 : 1);
      current.push(Math.min(replaced, above[column + 1] + 1, current[column] + 1));
    }
    above = current;
  }
  return above[to.length];
}

/** What a parameter takes, to follow the word "use". */
export function describeRange(parameter: Parameter): string {
  if (parameter.kind === "boolean") return "true or false";
  if (parameter.kind === "path") return "the path of a file, or nothing";
  if (parameter.kind === "list") return parameter.list!.syntax;
  if (parameter.kind === "choice") return `one of ${parameter.choices.map(({ name }) => name).join(", ")}`;
  return `a ${parameter.kind === "real" ? "" : "whole "}number from ${parameter.min} to ${parameter.max}`;
}

/** Returns `value` if it has the parameter's type and lies in its range. */
export function checkValue(parameter: Parameter, value: unknown): Value {
  if (parameter.kind === "boolean" && typeof value === "boolean") return value;
  if (parameter.kind === "path" && typeof value === "string") {
    if (!value.includes("\0") && new TextEncoder().encode(value).length <= MAX_PATH_BYTES) return value;
    const remedy = `use a path of at most ${MAX_PATH_BYTES} bytes, none of them zero`;
    throw new SettingError("range", `${parameter.name} is ${shown(value, 40)}; ${remedy}`);
  }
  if (parameter.kind === "list" && typeof value === "string") {
    const problem = listProblem(parameter, value);
    if (problem) throw new SettingError("range", `${parameter.name}: ${printable(problem)}`);
    return value;
  }
  const isWord = parameter.kind === "choice" && typeof value === "string";
  if (isWord && parameter.choices.some(({ name }) => name === value)) return value;
  const isNumber = typeof value === "number" &&
    (parameter.kind === "real" || (parameter.kind === "integer" && Number.isInteger(value)));
  // Adding zero turns -0 into 0.
  if (isNumber && value >= parameter.min && value <= parameter.max) return value + 0;
  const given = typeof value === "string" ? (value === "" ? "empty" : shown(value)) : String(value);
  throw new SettingError(
    isNumber || isWord ? "range" : "type",
    `${parameter.name} is ${given}; use ${describeRange(parameter)}`,
  );
}

/** Reads a value as it is typed. A path is returned as it stands. */
export function parseValue(parameter: Parameter, text: string): Value {
  if (parameter.kind === "path") return checkValue(parameter, text);
  const plain = text.normalize("NFKC").trim().replace(/[−–]/g, "-");
  if (parameter.kind === "list") return checkValue(parameter, plain);
  const word = plain.toLowerCase();
  if (parameter.kind === "choice") {
    return checkValue(parameter, parameter.choices.find(({ name }) => name === plainName(word))?.name ?? text);
  }
  if (parameter.kind === "real") return checkValue(parameter, REAL.test(word) ? Number(word.replace(",", ".")) : text);
  if (parameter.kind === "boolean") return checkValue(parameter, SWITCH_WORDS.get(word) ?? text);
  return checkValue(parameter, /^[+-]?\d{1,15}$/.test(word) ? Number(word) : text);
}

/** Reads `NAME=VALUE` into the parameter's own name and a checked value. */
export function parseAssignment(text: string): [name: string, value: Value] {
  const equals = text.indexOf("=");
  if (equals < 0) throw new UsageError(`${shown(text)} has no value; write NAME=VALUE, such as vb_gain=300`);
  const parameter = requireParameter(text.slice(0, equals));
  return [parameter.name, parseValue(parameter, text.slice(equals + 1))];
}
