import type { Command } from "@commander-js/extra-typings";

const commands = (): Promise<typeof import("../presets/commands.ts")> => import("../presets/commands.ts");

export function addPresetCommand(program: Command): void {
  const preset = program
    .command("preset")
    .summary("list, load, save, import and bind presets")
    .description("Keep named sets of settings. They are shared with the Viper4Linux Qt client.");

  preset
    .command("list")
    .description("list your presets and the built-in ones")
    .option("--names", "print the names alone")
    .option("--json", "print a JSON array")
    .action(async (options) => (await commands()).list(options));

  preset
    .command("show")
    .description("print the settings of a preset, or of a file of any supported kind")
    .argument("<name-or-file>")
    .option("--all", "print the settings that have their default, too")
    .option("--json", "print every setting as one JSON object")
    .action(async (nameOrFile, options) => (await commands()).show(nameOrFile, options));

  preset
    .command("save")
    .description("save the current settings under a name")
    .argument("<preset>")
    .action(async (name) => (await commands()).save(name));

  preset
    .command("load")
    .description("switch to a preset, and keep it for the next start")
    .argument("<preset>")
    .action(async (name) => (await commands()).load(name));

  preset
    .command("delete")
    .description("delete one of your presets")
    .argument("<preset>")
    .action(async (name) => (await commands()).remove(name));

  preset
    .command("import")
    .description("take in Viper4Linux or ViPER4Android presets, corrections and impulse responses")
    .argument("<path...>", "a file, a folder or a zip archive")
    .option("--name <name>", "the name for a single preset")
    .option("-f, --force", "replace a preset of the same name, instead of numbering the new one")
    .option("--json", "print the report as JSON")
    .action(async (paths, options) => (await commands()).importAll(paths, options));

  preset
    .command("export")
    .description("write a preset as a .conf file, or as a .zip with the files it needs")
    .argument("<preset>")
    .argument("[file]", "where to write; - is standard output", "-")
    .option("-f, --force", "replace the file if it exists")
    .action(async (name, file, options) => (await commands()).exportTo(name, file, options));

  preset
    .command("bind")
    .description("load a preset whenever a device becomes the output; without arguments, list the bindings")
    .argument("[preset]")
    .argument("[device]", "a device's name or description, or a port's name (default: the output in use)")
    .option("--port <port>", "only while this port of the device is active")
    .action(async (name, device, options) => (await commands()).bind(name, device, options));

  preset
    .command("unbind")
    .description("remove the binding of a device")
    .argument("<device>")
    .option("--port <port>", "the port that the binding names")
    .action(async (device, options) => (await commands()).unbind(device, options));
}
