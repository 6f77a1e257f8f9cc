import { Command } from "@commander-js/extra-typings";
import assert from "node:assert/strict";
import { run } from "../../../tests/support/program.ts";
import { createProgram } from "../program.ts";
import { manPages } from "./man_pages.ts";

/** The page as a reader sees it, on lines too wide to break. Any warning fails. */
async function typeset(roff: string): Promise<string> {
  const { code, stdout, stderr } = await run(["groff", "-man", "-Tutf8", "-ww", "-rLL=900n", "-P-cbou"], {
    stdin: roff,
  });
  assert.deepEqual([code, stderr], [0, ""]);
  return stdout;
}

Deno.test("every command has a man page that holds all of its help", async () => {
  const program = createProgram();
  const pages = manPages(program);
  const index = await typeset(pages.get("viperfxd.1")!);
  const commands = program.createHelp().visibleCommands(program).filter((command) => command.name() !== "help");
  assert.equal(pages.size, commands.length + 1);
  for (const command of commands) {
    assert.match(index, new RegExp(`^ +${command.name()}\\b`, "m"));
    const page = await typeset(pages.get(`viperfxd-${command.name()}.1`)!);
    for (const each of [command, ...command.commands]) {
      const options = each.options.filter(({ hidden }) => !hidden).flatMap((it) => [it.flags, it.description]);
      for (const part of [each.description().slice(1), each.usage(), ...options]) {
        assert.ok(page.replace(/\s+/g, " ").includes(part.replace(/\s+/g, " ")), `${each.name()} lacks ${part}`);
      }
    }
  }
  assert.match(await typeset(pages.get("viperfxd-render.1")!), /^ +viperfxd render song\.mp3 - \| aplay$/m);
  assert.ok(!pages.has("viperfxd-panel-window.1"));
});

Deno.test("text stays text in a man page, wherever it stands", async () => {
  const lines = [".SH NOT A TITLE", "'br", String.raw`\fBplain\fR \n[x] \" kept \\`, '`a` ~/b ^c --d "e" ±30° ü → f'];
  for (const line of lines) {
    const program = new Command("viperfxd").description("All.");
    const describe = (command: Command) =>
      command.summary(line).description(line).argument("<a>", line).option("--b", line)
        .addHelpText("after", `\n${line}\n  ${line}`);
    describe(program.command("new"));
    describe(program.commands[0].command("below") as Command);
    const page = await typeset(manPages(program).get("viperfxd-new.1")!);
    // Five places for each command, and the summary in the page's name.
    assert.equal(page.split(line).length - 1, 11, page);
  }
});
