import type { Command } from "@commander-js/extra-typings";
import { presetOption, setOption, soundSettings } from "./sound_options.ts";

export function addResponseCommand(program: Command): void {
  program
    .command("response")
    .summary("draw the frequency response of a preset")
    .description("Measure the engine's frequency response at a low level, and draw it. Needs no daemon.")
    .addOption(presetOption())
    .addOption(setOption())
    .option("--rate <hertz>", "the sample rate to measure at", "48000")
    .option("-o, --output <file>", "write an SVG picture instead of drawing in the terminal")
    .option("--json", "print the measurements as JSON")
    .addHelpText("after", "\nExample:\n  viperfxd response --preset bass --set vb_gain=400 -o bass.svg")
    .action(async (options) => {
      const { showResponse } = await import("../response/command.ts");
      showResponse(await soundSettings(options), options);
    });
}
