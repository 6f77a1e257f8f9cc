/** A parameter in words, for `describe` and the reference page. */

import { findParameter, type Parameter } from "../native/schema.ts";
import { formatValue, sliderRange } from "./display.ts";

/** The values that it takes, in a few words. */
export function shortRange({ kind, min, max, choices }: Parameter): string {
  if (kind === "choice") return choices.map(({ name }) => name).join(", ");
  if (kind === "integer" || kind === "real") return `${min} to ${max}`;
  return { boolean: "true, false", list: "a list", path: "a file" }[kind];
}

/** What the stored values stand for. Empty where they speak for themselves. */
export function shownRange(parameter: Parameter): string {
  const { kind, choices, display, min } = parameter;
  if (kind === "integer" && !display) return choices.map(({ title }, index) => `${min + index} ${title}`).join("; ");
  if (!display) return "";
  const ends = sliderRange(parameter);
  const shown = ends.map((value) => formatValue(parameter, value)).join(" to ");
  return display.slider ? `${shown} for ${ends.join(" to ")}` : shown;
}

/** When it has no effect, to follow the word "idle". Empty if it always has one. */
export function idleCases({ idle }: Parameter): string {
  return idle.map((conditions) =>
    conditions.map(({ parameter, min, max }) => {
      const { kind, choices } = findParameter(parameter)!;
      if (kind === "path") return `${parameter} ${min ? "names a file" : "is empty"}`;
      const word = (value: number): string =>
        kind === "boolean" ? String(value === 1) : kind === "choice" ? choices[value].name : String(value);
      return `${parameter} is ${min === max ? word(min) : `${word(min)} to ${word(max)}`}`;
    }).join(" and ")
  ).map((text) => text ? `while ${text}` : "always").join(", or ");
}
