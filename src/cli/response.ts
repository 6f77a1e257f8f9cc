/** `viperfxd response`. */

import type { Command } from "@commander-js/extra-typings";
import { presetOption, setOption, soundSettings, volumeOption } from "./parts/sound_options.ts";
import { writeAtomically } from "../base/atomic.ts";
import { fileNameOf } from "../base/paths.ts";
import { UsageError } from "../base/errors.ts";
import { FLOOR_DB, type FrequencyResponse } from "../native/probe.ts";
import { schema, type Settings } from "../native/schema.ts";
import { printable, shown } from "../base/text.ts";
import { requireParameter } from "../model/values.ts";
import { levelNotes } from "../store/responses.ts";
import { measureResponse } from "../render/response/measure.ts";
import { drawSvg } from "../render/response/svg.ts";
import { drawInTerminal } from "../render/response/terminal.ts";

/** Less than this is rounding, and nobody would hear it. */
const NOTABLE_LIMITING_DB = 0.1;

interface ResponseOptions {
  preset?: string;
  set?: readonly string[];
  volume?: number;
  rate: string;
  output?: string;
  json?: boolean;
}

async function showResponse(settings: Settings, options: ResponseOptions): Promise<void> {
  const rate = /^\d+$/.test(options.rate) ? Number(options.rate) : NaN;
  const { min, max } = schema().rates;
  if (!(rate >= min && rate <= max)) {
    throw new UsageError(`--rate is ${shown(options.rate)}; use a whole number from ${min} to ${max}`);
  }
  if (options.output !== undefined && !/\.svg$/i.test(options.output)) {
    throw new UsageError(`the picture is SVG, so ${shown(options.output)} must end in .svg`);
  }

  const response = await measureResponse(settings, rate, options.volume);
  const notes = [...await levelNotes(settings), ...notesOn(response, settings)];
  const title = [options.preset ? fileNameOf(options.preset) : [], options.set ?? []].flat().join(", ") || "Defaults";
  const subtitle = `Gain for a centred signal at ${response.levelDbfs} dBFS, ${rate / 1000} kHz. ${
    describePeak(response)
  }`;

  if (options.output !== undefined) {
    writeAtomically(options.output, drawSvg(response.points, { title, subtitle, notes }));
  }
  if (options.json) {
    console.log(JSON.stringify({ ...response, notes }));
  } else if (options.output === undefined) {
    const isTerminal = Deno.stdout.isTerminal();
    const screen = { columns: (isTerminal && Deno.consoleSize().columns) || 80, colour: isTerminal && !Deno.noColor };
    console.log(`${printable(title)}\n${subtitle}\n\n${drawInTerminal(response.points, screen)}`);
  }
  for (const message of [...response.problems, ...notes]) console.error(`viperfxd: ${printable(message)}`);
}

function describePeak({ peak, points }: FrequencyResponse): string {
  const level = `${peak.db > 0 ? "+" : ""}${peak.db.toFixed(1)} dB`;
  if (peak.db <= FLOOR_DB) return "Silent.";
  const isLevel = points.every(({ leftDb, rightDb }) => peak.db - Math.min(leftDb, rightDb) < 0.05);
  return isLevel ? `Level at ${level}.` : `Peak ${level} at ${peak.hertz} Hz.`;
}

function notesOn({ levelDependent, limiterDb, peak }: FrequencyResponse, settings: Settings): string[] {
  const notes: string[] = [];
  if (levelDependent.length > 0) {
    const titles = levelDependent.map((name) => requireParameter(name).title).join(", ");
    notes.push(`level-dependent effects are on (${titles}), so louder sound gets another curve`);
  }
  if (limiterDb >= NOTABLE_LIMITING_DB) {
    const safeVolume = Math.floor(Number(settings.out_volume) * 10 ** (-limiterDb / 20));
    const remedy = safeVolume >= 1 && !settings.match_enable
      ? `out_volume=${safeVolume} avoids that`
      : "use less boost";
    notes.push(
      `loud music will lean on the limiter: it takes ${limiterDb.toFixed(1)} dB off a full-scale tone at ` +
        `${peak.hertz} Hz; ${remedy}`,
    );
  }
  return notes;
}

export function addResponseCommand(program: Command): void {
  program
    .command("response")
    .summary("draw the frequency response of a preset")
    .description("Measure the engine's frequency response at a low level, and draw it. Needs no daemon.")
    .addOption(presetOption())
    .addOption(setOption())
    .addOption(volumeOption())
    .option("--rate <hertz>", "the sample rate to measure at", "48000")
    .option("-o, --output <file>", "write an SVG picture instead of drawing in the terminal")
    .option("--json", "print the measurements as JSON")
    .addHelpText("after", "\nExample:\n  viperfxd response --preset bass --set vb_gain=400 -o bass.svg")
    .action(async (options) => showResponse(await soundSettings(options), options));
}
