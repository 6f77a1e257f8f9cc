/** `viperfxd eq …`: the bands of the parametric equalizer, by number. */

import { type Command, Option } from "@commander-js/extra-typings";
import { UsageError } from "../base/errors.ts";
import { columns, printJson, printLines, warn } from "../base/output.ts";
import { shown } from "../base/text.ts";
import { withChain } from "../client/chain_settings.ts";
import { changeEqualizer, equalizerIn, type EqualizerState, whyUnheard } from "../client/equalizer.ts";
import { formatApoBands } from "../formats/corrections/apo_bands.ts";
import {
  type Band,
  BAND_TYPES,
  changeBand,
  parseBandNumber,
  parseBandType,
  parseTypedBands,
  type Side,
  SIDES,
} from "../model/bands.ts";
import { readEqualizer, writeEqualizer } from "../store/equalizer_files.ts";
import { type ChainOption, chainOption } from "./parts/chain_option.ts";

function table({ preampDb, bands }: EqualizerState): string[] {
  const figure = (value: number): string => String(Number(value.toPrecision(6)));
  const signed = (value: number): string => `${value > 0 ? "+" : ""}${figure(value)}`;
  const rows = bands.map(({ side, type, hertz, gainDb, q }, index) => {
    const { hasGain, usualQ } = BAND_TYPES[type];
    return [String(index + 1), side, type, figure(hertz), hasGain ? signed(gainDb) : "", usualQ ? figure(q) : ""];
  });
  const list = rows.length > 0 ? columns([["BAND", "SIDE", "TYPE", "HERTZ", "DB", "Q"], ...rows]) : ["No bands"];
  return [...list, `Preamp: ${signed(preampDb)} dB`];
}

async function list({ chain, json }: { json?: boolean } & ChainOption): Promise<void> {
  const settings = await withChain(chain, (found) => found.read());
  const state = equalizerIn(settings);
  if (json) return printJson(state);
  printLines(table(state));
  if (state.bands.length > 0) whyUnheard(settings).forEach(warn);
}

/** Prints the result, since the numbers of the bands may have changed. */
function edit({ chain }: ChainOption, change: (state: EqualizerState) => Partial<EqualizerState>): Promise<void> {
  return withChain(chain, (found) => {
    const warnings = changeEqualizer(found, change(equalizerIn(found.read())));
    printLines(table(equalizerIn(found.read())));
    warnings.forEach(warn);
  });
}

function indexOf(word: string, bands: readonly Band[]): number {
  if (/^\d+$/.test(word) && bands[Number(word) - 1]) return Number(word) - 1;
  const remedy = bands.length > 0 ? `use a number from 1 to ${bands.length}` : "add one with `viperfxd eq add`";
  throw new UsageError(`there is no band ${shown(word, 20)}; ${remedy}`);
}

function add(words: string[], { side, ...options }: { side?: Side } & ChainOption): Promise<void> {
  const added = parseTypedBands(words.join(" ")).map((band) => changeBand(band, { side }));
  if (added.length === 0) throw new UsageError("give a band, such as PK 1000 -3 1.4");
  return edit(options, ({ bands }) => ({ enabled: true, bands: [...bands, ...added] }));
}

function change(
  number: string,
  { chain, gain, ...rest }: Partial<Band> & { gain?: number } & ChainOption,
): Promise<void> {
  const changes = { ...rest, gainDb: gain };
  if (Object.values(changes).every((value) => value === undefined)) {
    throw new UsageError("say what to change, with --type, --hertz, --gain, --q or --side");
  }
  return edit({ chain }, ({ bands }) => {
    const index = indexOf(number, bands);
    return { bands: bands.with(index, changeBand(bands[index], changes)) };
  });
}

function remove(numbers: string[], options: ChainOption): Promise<void> {
  return edit(options, ({ bands }) => {
    const indexes = numbers.map((number) => indexOf(number, bands));
    return { bands: bands.filter((_, index) => !indexes.includes(index)) };
  });
}

async function importFrom(file: string, options: ChainOption): Promise<void> {
  const { warnings, ...equalizer } = await readEqualizer(file);
  await edit(options, () => ({ ...equalizer, enabled: true }));
  warnings.forEach(warn);
}

async function exportTo(file: string, { chain, force }: { force?: boolean } & ChainOption): Promise<void> {
  const state = equalizerIn(await withChain(chain, (found) => found.read()));
  if (file === "-") printLines(formatApoBands(state).trimEnd().split("\n"));
  else writeEqualizer(file, state, force);
}

function sideOption(): Option<"--side <side>", undefined, undefined, undefined, false, Side> {
  return new Option("--side <side>", "the side that it is for").choices(SIDES);
}

const HELP = `
Examples:
  viperfxd eq add LSC 105 4 0.7
  viperfxd eq add PK 3k -2.5 1.4 --side right
  viperfxd eq change 1 --gain 6
  viperfxd eq import ParametricEQ.txt

Types: ${Object.entries(BAND_TYPES).map(([type, { title }]) => `\n  ${type.padEnd(3)}  ${title}`).join("")}`;

export function addEqCommand(program: Command): void {
  const eq = program.command("eq").description("list and edit the bands of the parametric equalizer").addHelpText(
    "after",
    HELP,
  );
  const command = (name: string, description: string, isDefault = false): Command<[], { chain?: string }> =>
    eq.command(name, { isDefault }).description(description).addOption(chainOption());

  command("list", "print the bands and the preamp", true).option("--json", "print one JSON object").action(list);

  command("add", "add bands, and switch the equalizer on")
    .argument("<band...>", "TYPE HERTZ [DB [Q]]; several are joined by ;")
    .addOption(sideOption())
    .action(add);

  command("change", "change one band")
    .argument("<number>", "as `viperfxd eq` lists it")
    .option("--type <band-type>", "such as PK or LSC", parseBandType)
    .option("--hertz <hertz>", "its frequency", (word) => parseBandNumber("hertz", word))
    .option("--gain <db>", "its gain", (word) => parseBandNumber("gainDb", word))
    .option("--q <q>", "its Q: higher is narrower", (word) => parseBandNumber("q", word))
    .addOption(sideOption())
    .action(change);

  command("remove", "remove bands").argument("<number...>", "as `viperfxd eq` lists them").action(remove);

  command("clear", "remove all bands and the preamp").action((options) =>
    edit(options, () => ({ bands: [], preampDb: 0 }))
  );

  command("preamp", "set the gain that leaves room for boosts")
    .argument("<db>")
    .action((db, options) => edit(options, () => ({ preampDb: parseBandNumber("gainDb", db) })));

  for (const state of ["on", "off"]) {
    command(state, `switch the equalizer ${state}`).action((options) =>
      edit(options, () => ({ enabled: state === "on" }))
    );
  }

  command("import", "replace the bands and the preamp by those of Equalizer APO text, and switch it on")
    .argument("<file>", "from AutoEq, Room EQ Wizard or Equalizer APO; - is standard input")
    .action(importFrom);

  command("export", "write the bands and the preamp as Equalizer APO text")
    .argument("[file]", "where to write; - is standard output", "-")
    .option("-f, --force", "replace the file if it exists")
    .action(exportTo);
}
