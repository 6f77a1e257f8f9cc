import type { Command } from "@commander-js/extra-typings";

export function addInstallCommands(program: Command): void {
  program.command("install")
    .summary("install for this user")
    .description(
      "Put the executable and the `viper` link in ~/.local/bin, and the GStreamer plugin, a systemd user unit and a " +
        "D-Bus activation file in ~/.local/share. Nothing changes if a file that is not ours is in the way.",
    )
    .action(async () => await (await import("../install/commands.ts")).install());

  program.command("uninstall")
    .summary("remove what install put in place")
    .description("Remove the files that `install` wrote, unless they have been changed. Settings and presets stay.")
    .action(async () => await (await import("../install/commands.ts")).uninstall());
}
