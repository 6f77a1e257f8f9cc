import { Argument, type Command, type CommandUnknownOpts } from "@commander-js/extra-typings";
import type { CommandShape, Operand } from "./shells/shape.ts";

function operandOf(placeholder: string, choices?: readonly string[]): Operand {
  return { placeholder: placeholder.replace(/^.*[<[]|(\.\.\.)?[>\]]$/g, ""), choices };
}

/** The command and those below it, free of commander's types. */
function shapesOf(command: CommandUnknownOpts, path = ""): CommandShape[] {
  const help = command.createHelp();
  const visible = help.visibleCommands(command);
  const commands = command.commands.filter((sub) => visible.includes(sub));
  const shape: CommandShape = {
    path,
    subcommands: commands.map((sub) => ({ word: sub.name(), about: help.subcommandDescription(sub) })),
    options: help.visibleOptions(command).map((option) => ({
      word: option.long ?? option.short!,
      short: option.short,
      about: option.description,
      operand: option.required || option.optional ? operandOf(option.flags, option.argChoices) : undefined,
    })),
    operands: command.registeredArguments.map((argument) => operandOf(argument.name(), argument.argChoices)),
  };
  return [shape, ...commands.flatMap((sub) => shapesOf(sub, `${path} ${sub.name()}`))];
}

const HELP = `
To install them:
  viperfxd completions bash > ~/.local/share/bash-completion/completions/viperfxd
  viperfxd completions zsh  > ~/.zfunc/_viperfxd    (a folder in $fpath)
  viperfxd completions fish > ~/.config/fish/completions/viperfxd.fish`;

export function addCompletionsCommand(program: Command): void {
  program.command("completions")
    .description("print a shell's completions for commands, properties and presets")
    .addArgument(new Argument("<shell>", "the shell").choices(["bash", "zsh", "fish"] as const))
    .addHelpText("after", HELP)
    .action(async (shell) => (await import("./shells/scripts.ts")).printCompletions(shell, shapesOf(program)));
}
