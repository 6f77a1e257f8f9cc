/** What the completions of every shell are made from. */

import { BAND_TYPES } from "../../model/bands.ts";
import { groups, type Parameter, parameters } from "../../native/schema.ts";

export interface Word {
  readonly word: string;
  readonly about: string;
}

/** An argument, or the value of an option. */
export interface Operand {
  /** Its name in the help, which says what it is. */
  readonly placeholder: string;
  readonly choices?: readonly string[];
}

export interface CommandShape {
  /** The words that lead to it, each after a space: " preset load". Empty for the program itself. */
  readonly path: string;
  readonly subcommands: readonly Word[];
  readonly options: readonly (Word & { readonly short?: string; readonly operand?: Operand })[];
  readonly operands: readonly Operand[];
}

/** Each script has a function for each of these. */
export type Source = "properties" | "assignments" | "presets" | "devices" | "chains" | "files";

/** What to offer in one place. */
export interface Offer {
  readonly words: readonly Word[];
  readonly sources: readonly Source[];
}

const SOURCES: readonly [RegExp, Source][] = [
  [/^property$/, "properties"],
  [/^name=value$/, "assignments"],
  [/^(preset|name-or-file)$/, "presets"],
  [/^device$/, "devices"],
  [/^chain$/, "chains"],
  [/file|path/, "files"],
];

function offerFor(operands: readonly Operand[], subcommands: readonly Word[] = []): Offer {
  const words = operands.flatMap(({ placeholder, choices = [] }) =>
    placeholder === "group" ? groups() : /^band(-type)?$/.test(placeholder) ? Object.keys(BAND_TYPES) : choices
  );
  const sources = SOURCES.filter(([pattern]) => operands.some(({ placeholder }) => pattern.test(placeholder)));
  return {
    words: [...subcommands, ...words.map((word) => ({ word, about: "" }))],
    sources: sources.map(([, source]) => source),
  };
}

/**
 * What to offer, by place. A place is a command's path, then `:` for its arguments, `:-` for its options, or `:` and an
 * option for the value of that option.
 */
export function offersByPlace(commands: readonly CommandShape[]): [place: string, offer: Offer][] {
  return commands.flatMap(({ path, subcommands, options, operands }): [string, Offer][] => [
    [`${path}:`, offerFor(operands, subcommands)],
    [`${path}:-`, { words: options, sources: [] }],
    ...options.flatMap(({ word, short, operand }) => {
      const spellings = operand ? [...new Set([word, short ?? word])] : [];
      return spellings.map((spelling): [string, Offer] => [`${path}:${spelling}`, offerFor([operand!])]);
    }),
  ]);
}

export function propertyWords(): Word[] {
  return parameters().map(({ name, title }) => ({ word: name, about: title }));
}

export function namesOfKind(kind: Parameter["kind"]): string[] {
  return parameters().filter((parameter) => parameter.kind === kind).map(({ name }) => name);
}

/** The parameters that take one of a few values, by those values. */
export function namesByValues(): [values: string, names: string[]][] {
  const valuesOf = ({ kind, choices, min }: Parameter): string =>
    kind === "boolean"
      ? "true false"
      : choices.map(({ name }, index) => kind === "choice" ? name : min + index).join(" ");
  return [...Map.groupBy(parameters().filter(valuesOf), valuesOf)].map((
    [values, all],
  ) => [values, all.map(({ name }) => name)]);
}

/** Commands, in the syntax that all three shells share, that print one candidate on each line. */
export const LIST_PRESETS = "viperfxd preset list --names 2>/dev/null";
export const LIST_CHAINS = "viperfxd chains --ids 2>/dev/null";
export const LIST_DEVICES = "pactl list short sinks 2>/dev/null | cut -f2";

/** One word for bash or zsh. */
export function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** The paths of all commands, and the places of all options that take a value. */
export function landmarks(commands: readonly CommandShape[]): { paths: string[]; valuePlaces: string[] } {
  return {
    paths: commands.map(({ path }) => path).filter(Boolean),
    valuePlaces: offersByPlace(commands).map(([place]) => place).filter((place) => /:-./.test(place)),
  };
}
