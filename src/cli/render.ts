/** `viperfxd render`. */

import { type Command, InvalidArgumentError, Option } from "@commander-js/extra-typings";
import { warn } from "../base/output.ts";
import { schema } from "../native/schema.ts";
import { presetOption, setOption, soundSettings, volumeOption } from "./parts/sound_options.ts";

const EXAMPLES = `
Examples:
  viperfxd render song.flac night.flac --preset night
  viperfxd render voice.wav hall.wav --set reverb_enable=true --tail
  viperfxd render Album/ Phone/ --preset headphones --to opus
  viperfxd render song.mp3 - | aplay`;

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${min} to ${max}.`);
  };
}

export function addRenderCommand(program: Command): void {
  program.command("render")
    .summary("apply the effects to audio files")
    .description(
      "Apply the effects to audio files; no daemon is needed. OUT's ending chooses the kind of file: .wav, .flac, " +
        ".ogg, .opus or .mp3. With several inputs or a folder, OUT is a folder. - is standard input or, as WAV, " +
        "standard output.",
    )
    .usage("[options] IN... OUT")
    .argument("<paths...>", "the files or folders to read, then where to write")
    .addOption(presetOption())
    .addOption(setOption())
    .addOption(volumeOption())
    .option("--rate <hertz>", "resample", (text) => wholeNumber(schema().rates.min, schema().rates.max)(text))
    .option("--channels <count>", "mix up or down", wholeNumber(1, 63))
    .option("--format <format>", "sample format of WAV or FLAC: u8, s8, s16, s24, s32, f32 or f64")
    .option("--tail", "let reverb and echoes ring out past the end")
    .addOption(
      new Option("--to <kind>", "kind of file to write into a folder (default: that of the input, else flac)")
        .choices(["wav", "flac", "ogg", "opus", "mp3"] as const),
    )
    .option("--jobs <count>", "files to render at once (default: one for each core)", wholeNumber(1, 256))
    .option("--json", "print the summary as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (paths, options) => {
      const { renderAll } = await import("../render/batch.ts");
      const settings = await soundSettings(options);
      const { levelNotes } = await import("../store/responses.ts");
      (await levelNotes(settings)).forEach(warn);
      if (!await renderAll(paths, settings, options)) Deno.exitCode = 1;
    });
}
