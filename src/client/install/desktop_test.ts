import assert from "node:assert/strict";
import { run } from "../../../tests/support/program.ts";
import { waitFor } from "../../../tests/support/wait.ts";
import { desktopEntry } from "./desktop.ts";

Deno.test("the desktop entry starts the panel from a folder of any name", async () => {
  const folder = Deno.makeTempDirSync();
  for (const [index, name] of ["plain", "a b 'c' \"d\" $HOME `e` \\f ü", "100%f"].entries()) {
    const executable = `${folder}/${name}`;
    Deno.writeTextFileSync(executable, `#!/bin/sh\necho "$@" > ${folder}/${index}\n`, { mode: 0o755 });
    Deno.writeTextFileSync(`${folder}/viperfxd.desktop`, desktopEntry(executable));
    const { code, stderr } = await run(["gio", "launch", `${folder}/viperfxd.desktop`]);
    assert.equal(code, 0, `${name}: ${stderr}`);
    await waitFor(name, () => Deno.readTextFileSync(`${folder}/${index}`) === "panel\n");
  }
  Deno.removeSync(folder, { recursive: true });
});
