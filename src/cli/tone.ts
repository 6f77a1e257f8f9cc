import type { Command } from "@commander-js/extra-typings";

export function addToneCommand(program: Command): void {
  program.command("tone")
    .description("play a plain sine on the output, in place of the sound")
    .argument("[hertz]", "its pitch, a whole number", "440")
    .argument("[seconds]", "its length", "1")
    .action(async (hertz, seconds) => (await import("../commands/tone.ts")).tone(hertz, seconds));
}
