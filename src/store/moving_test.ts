import assert from "node:assert/strict";
import { AWKWARD_NAMES } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { loadConfig, saveSettings } from "./config.ts";
import { locationIn } from "./folders.ts";
import { resolvePath } from "./locate.ts";
import { PresetStore } from "./presets.ts";

Deno.test("every file that we write still leads to its files when the folder has moved", async () => {
  for (const [index, name] of AWKWARD_NAMES.entries()) {
    using scratch = new Scratch();
    const { location } = scratch;
    const store = new PresetStore(location);
    const path = scratch.write(`${location.folder}/mine/${name}`, "x");
    Deno.symlinkSync(location.folder, scratch.path("link"));
    scratch.write(location.audioFile, `conv_ir_path="${location.folder}/mine/${AWKWARD_NAMES[0]}"\n`);
    const settings = {
      conv_ir_path: path,
      ddc_path: scratch.path(`${index % 2 ? "link" : "link/mine/.."}/mine/${name}`),
    };
    saveSettings(settings, location);
    store.save("p", settings);
    store.chainFile("c").write({ changes: settings });
    await store.export("p", store.fileOf("exported"));
    for (const file of scratch.files(location.folder)) {
      assert.ok(!scratch.read(`${location.folder}/${file}`).includes(scratch.folder), file);
    }

    const moved = locationIn(scratch.path("elsewhere"));
    Deno.renameSync(location.folder, moved.folder);
    const there = new PresetStore(moved);
    const expected = `${moved.folder}/mine/${name}`;
    for (
      const { conv_ir_path, ddc_path } of [
        loadConfig(moved).settings,
        there.load("p").settings,
        there.load("exported").settings,
        there.chainFile("c").read().changes,
      ]
    ) assert.deepEqual([conv_ir_path, ddc_path], [expected, expected]);

    // What the Qt client makes of the line, and sends.
    const written = /^conv_ir_path=([^#\n]*)/m.exec(scratch.read(moved.audioFile))[1];
    assert.equal(
      resolvePath(written.replace('$configpath""', moved.folder).replace(/^"|"$/g, ""), moved.folder),
      expected,
    );
  }
});

Deno.test("a full path from another home is found below this configuration folder", () => {
  using scratch = new Scratch();
  const { folder } = scratch.location;
  const path = scratch.write(`${folder}/mine/hall.irs`, "x");
  assert.equal(resolvePath("/home/old/.config/viper4linux/mine/hall.irs", folder), path);
});
