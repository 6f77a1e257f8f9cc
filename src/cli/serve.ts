import { type Command, Option } from "@commander-js/extra-typings";
import type { ServeOptions } from "../daemon/serve.ts";
import { UsageError } from "../base/errors.ts";

/** Adds a command that takes the daemon's options. */
export function daemonCommand(program: Command, name: string) {
  return program.command(name)
    .option("--config <file>", "use this file instead of audio.conf")
    .addOption(
      new Option("--backend <name>", "what carries the sound; by default it is found out")
        .choices(["auto", "pipewire", "pulse", "gstreamer"] as const),
    )
    .option("--device <device>", "play on this output, whatever the default and devices.conf say")
    .option("--source <description>", "take sound from this gst-launch description; implies gstreamer")
    .option("--sink <description>", "send sound to this gst-launch description; implies gstreamer");
}

export function checked<Options extends ServeOptions>(options: Options): Options {
  const { backend = "auto", device, source, sink } = options;
  const empty = Object.entries(options).find(([, value]) => value === "");
  if (empty) throw new UsageError(`--${empty[0]} is empty; give it a value or leave it out`);
  if (source === undefined && sink === undefined) return options;
  if (backend !== "auto" && backend !== "gstreamer") {
    throw new UsageError(`--source and --sink are for the gstreamer back end; leave out --backend ${backend}`);
  }
  if (device !== undefined && sink !== undefined) {
    throw new UsageError("--device and --sink both name the output; give one");
  }
  return { ...options, backend: "gstreamer" };
}

export function addServeCommand(program: Command): void {
  daemonCommand(program, "serve")
    .summary("run the daemon in the foreground")
    .description("Run the daemon in the foreground, until Ctrl-C. Without audio.conf it starts on the defaults.")
    .option("--wait-for-server", "wait for a sound server however long it takes")
    .addHelpText("after", "\nExample:\n  viperfxd serve --source 'audiotestsrc wave=pink-noise' --sink autoaudiosink")
    .action(async (options) => (await import("../daemon/serve.ts")).serve(checked(options)));
}
