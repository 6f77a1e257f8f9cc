/** Finding headphones in a catalogue by name, however the name is spelled. */

import { shown } from "../base/text.ts";
import type { Device } from "./places.ts";
import { suggestName } from "./values.ts";

/** One measurement of one model, as a correction. */
export interface Profile {
  /** The brand and model, perhaps with a variant in brackets: `Sony WH-1000XM4 (ANC on)`. */
  readonly name: string;
  /** Who measured it. */
  readonly source: string;
  /** What they measured it on, or empty. */
  readonly rig: string;
}

/** The sources whose rigs and methods are best documented, best first. Others follow in the catalogue's order. */
const PREFERRED_SOURCES = ["oratory1990", "crinacle", "innerfidelity", "rtings", "headphonecom"];

/** What Unicode does not decompose, and signs that are spoken. "Buds+" is another model than "Buds". */
const SPELLED_OUT: Record<string, string> = {
  ...{ ø: "o", æ: "ae", œ: "oe", ß: "ss", đ: "d", ł: "l", ı: "i" },
  ...{ "+": " plus ", "&": " and " },
};

const MAX_QUERY_LENGTH = 200;
const MAX_OFFERED = 8;

/** How well a name fits, best first. Up to `Variant`, the text names the model; after it, only a part of the name. */
enum Fit {
  Whole,
  WithoutBrand,
  Variant,
  Abridged,
  AbridgedVariant,
  Words,
  Letters,
}

/** The text names no model, or several. */
export class NoSuchHeadphones extends Error {
  override name = "NoSuchHeadphones";

  /** `candidates` are the names that it may have meant. */
  constructor(message: string, readonly candidates: readonly string[] = []) {
    super(message);
  }
}

/** Runs of letters and runs of digits, in lower case and without accents. */
function wordsOf(text: string): string[] {
  const plain = text.replace(/[™®©]/g, " ").normalize("NFKD").toLowerCase().replace(/\p{M}/gu, "");
  const words = plain.replace(/[øæœßđłı+&]/g, (sign) => SPELLED_OUT[sign]).match(/\p{L}+|\p{N}+/gu) ?? [];
  // Bose's headphones announce themselves so.
  return words.map((word) => word.replace(/^(bose)?qc/, "$1quietcomfort"));
}

function keyOf(text: string): string {
  return wordsOf(text).join("");
}

export function withoutVariant(name: string): string {
  return name.replace(/(?<=.)\(.*/s, "").trim();
}

/** The name from each of its words on. */
function endingsOf(words: readonly string[]): string[] {
  return words.map((_, index) => words.slice(index).join(""));
}

/** A name's words, and its keys with and without the spoken signs. */
const spelled = new WeakMap<Profile, { words: string[]; spellings: string[] }>();

function fitOf(profile: Profile, typed: readonly string[]): Fit | undefined {
  if (!spelled.has(profile)) {
    const words = wordsOf(profile.name);
    const unspoken = words.filter((word) => word !== "plus" && word !== "and");
    spelled.set(profile, { words, spellings: [words.join(""), unspoken.join("")] });
  }
  const { words, spellings } = spelled.get(profile)!;
  if (!spellings.some((whole) => typed.every((word) => whole.includes(word)))) return undefined;
  const key = typed.join("");
  if (spellings[0] === key || words.filter((word) => word !== "and").join("") === key) return Fit.Whole;

  const model = wordsOf(withoutVariant(profile.name));
  const isVariant = model.length < words.length;
  if (endingsOf(words).slice(0, model.length).includes(key)) return Fit.WithoutBrand;
  if (endingsOf(model).includes(key)) return Fit.Variant;
  if (typed.every((word) => words.includes(word))) {
    return typed.at(-1) !== model.at(-1) ? Fit.Words : isVariant ? Fit.AbridgedVariant : Fit.Abridged;
  }
  if (spellings.some((whole) => whole.includes(key))) return Fit.Letters;
  const endings = endingsOf(words);
  return typed.every((word) => endings.some((ending) => ending.startsWith(word))) ? Fit.Letters : undefined;
}

function rankOf({ source }: Profile): number {
  const rank = PREFERRED_SOURCES.findIndex((preferred) => keyOf(source).startsWith(preferred));
  return rank < 0 ? PREFERRED_SOURCES.length : rank;
}

interface Match<P> {
  readonly profile: P;
  readonly fit: Fit;
  /** The same for all spellings of one name. */
  readonly key: string;
}

function matchesOf<P extends Profile>(catalogue: readonly P[], text: string): Match<P>[] {
  const typed = wordsOf(text.slice(0, MAX_QUERY_LENGTH));
  if (typed.length === 0) return [];
  return catalogue.flatMap((profile) => {
    const fit = fitOf(profile, typed);
    return fit === undefined ? [] : { profile, fit, key: keyOf(profile.name), rank: rankOf(profile) };
  }).sort((a, b) => a.fit - b.fit || (a.key === b.key ? a.rank - b.rank : a.key < b.key ? -1 : 1));
}

/** Best first: the model itself, its variants, then names that only hold the text. Each with its best source first. */
export function searchProfiles<P extends Profile>(catalogue: readonly P[], text: string): P[] {
  return matchesOf(catalogue, text).map(({ profile }) => profile);
}

/** One name for each model, in their order. */
export function modelsOf(profiles: readonly Profile[]): string[] {
  return [...Map.groupBy(profiles, ({ name }) => keyOf(name)).values()].map(([{ name }]) => name);
}

/** Never guesses: throws `NoSuchHeadphones` unless `text` names one model, and `source` someone who measured it. */
export function chooseProfile<P extends Profile>(catalogue: readonly P[], text: string, source?: string): P {
  const matches = matchesOf(catalogue, text);
  if (matches.length === 0) throw unknownHeadphones(catalogue, text);
  const { fit } = matches[0];
  // A name that is not quite the model's counts only if nothing else has those words.
  const worst = fit <= Fit.WithoutBrand ? fit : Math.max(fit, Fit.Words);
  const isVariantOfBest = ({ profile }: Match<P>): boolean =>
    fit === Fit.Abridged && profile.name.includes("(") && keyOf(withoutVariant(profile.name)) === matches[0].key;
  const best = matches.filter((match) => match.fit <= worst && !isVariantOfBest(match)).map(({ profile }) => profile);
  const models = modelsOf(best);
  if (fit >= Fit.Words) {
    throw new NoSuchHeadphones(`no model is called just ${shown(text)}; did you mean ${listed(models)}?`, models);
  }
  if (models.length > 1) {
    throw new NoSuchHeadphones(`${shown(text)} fits ${models.length} models; name one: ${listed(models)}`, models);
  }
  if (source === undefined) return best[0];

  const wanted = wordsOf(source);
  const fits = (profile: P): boolean => wanted.every((word) => keyOf(describeSource(profile)).includes(word));
  const chosen = best.find((profile) => keyOf(describeSource(profile)) === keyOf(source)) ?? best.find(fits);
  if (chosen && wanted.length > 0) return chosen;
  throw new NoSuchHeadphones(
    `${shown(models[0])} has no measurement by ${shown(source)}; use ${listed(best.map(describeSource))}`,
  );
}

/** For a text that nothing fits, with the model that a slip of the finger would explain. */
export function unknownHeadphones(catalogue: readonly Profile[], text: string): NoSuchHeadphones {
  const names = new Map(
    catalogue.flatMap(({ name }) => endingsOf(wordsOf(withoutVariant(name))).slice(0, 3).map((key) => [key, name])),
  );
  const near = keyOf(text).length > 4 ? suggestName(keyOf(text), [...names.keys()]) : undefined;
  const candidates = near === undefined ? [] : [withoutVariant(names.get(near)!)];
  const remedy = near === undefined ? "search for a part of the name" : `did you mean ${listed(candidates)}?`;
  return new NoSuchHeadphones(`the catalogue has no headphones called ${shown(text)}; ${remedy}`, candidates);
}

function listed(names: readonly string[]): string {
  const items = names.slice(0, MAX_OFFERED).map((name) => shown(name));
  if (names.length > MAX_OFFERED) items.push(`one of ${names.length - MAX_OFFERED} more`);
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} or ${items.at(-1)}` : items[0];
}

export function describeSource({ source, rig }: Profile): string {
  return rig ? `${source} on ${rig}` : source;
}

export function describeProfile(profile: Profile): string {
  return `${profile.name}, measured by ${describeSource(profile)}`;
}

export function isBluetooth({ name }: Device): boolean {
  return /^blue(?:z|alsa)/i.test(name);
}

/** What owners, Bluetooth and sound servers put around a model's name. */
const DECORATIONS = [
  /^LE[-_ ]/,
  /^.*['’]s /,
  / - .*| #\d+$/,
  / ?[([].*/,
  / (?:(?:Analog|Digital) )?(?:Stereo|Mono|Surround [\d.]+)$/i,
  / (?:de|di|von|van) \S+$/,
];

/** The profiles of the one model that a device is named for, best first, with its variants. None if in doubt. */
export function profilesOfDevice<P extends Profile>(catalogue: readonly P[], device: Device): P[] {
  const labels = [device.description, device.name].flatMap((text) => {
    let label = text.slice(0, MAX_QUERY_LENGTH);
    return [label, ...DECORATIONS.map((decoration) => label = label.replace(decoration, ""))];
  });
  for (const label of new Set([...labels, ...isBluetooth(device) ? labels.map((each) => `${each} Wireless`) : []])) {
    // A plain word, such as "Echo" or "Monitor", may end a model's name by chance.
    const own = label.replace(/ Wireless$/, "");
    const isTelling = /\p{L}/u.test(own) && keyOf(own).length >= 4 &&
      (/\d/.test(label) || (isBluetooth(device) && /\S \S|\p{Ll}\p{Lu}/u.test(own)));
    const matches = matchesOf(catalogue, label).filter(({ fit }) => fit <= (isTelling ? Fit.Variant : Fit.Whole));
    const modelOf = ({ profile }: Match<P>): string => keyOf(withoutVariant(profile.name));
    const same = matches.filter((match) => modelOf(match) === modelOf(matches[0]));
    if (same.length > 0 && (same.length === matches.length || same[0].fit === Fit.Whole)) {
      return same.map(({ profile }) => profile);
    }
  }
  return [];
}
