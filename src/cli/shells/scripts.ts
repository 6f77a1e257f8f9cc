import { bashScript } from "./bash.ts";
import { fishScript } from "./fish.ts";
import type { CommandShape } from "./shape.ts";
import { zshScript } from "./zsh.ts";

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

export function printCompletions(shell: keyof typeof SCRIPTS, commands: readonly CommandShape[]): void {
  console.log("%s", SCRIPTS[shell](commands));
}
