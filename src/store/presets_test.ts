import assert from "node:assert/strict";
import { bindingFor } from "../model/chains.ts";
import { AWKWARD_NAMES, gainResponse, vdc } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { loadConfig } from "./config.ts";
import { UsageError } from "../base/errors.ts";
import { parameters } from "../native/schema.ts";
import { PresetStore, UnknownPreset } from "./presets.ts";

/** No value is its default. */
function unusualSettings(path) {
  return Object.fromEntries(
    parameters().map(({ name, kind, min, max, choices, list, default: usual }) => [
      name,
      {
        path,
        boolean: !usual,
        list: list?.example,
        choice: choices.find(({ name }) => name !== usual)?.name,
        real: (min + 2 * max) / 3.1,
      }[kind] ?? (usual === max ? min : max),
    ]),
  );
}

Deno.test("save then load returns every setting, whatever a path holds", () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  for (const name of AWKWARD_NAMES) {
    for (const path of [`/nowhere/absent ${name}`, scratch.write(`${store.configFolder}/irs/${name}`, "x")]) {
      store.save("Mine: 夜 #1", unusualSettings(path));
      const { settings, warnings } = store.load("Mine: 夜 #1");
      assert.deepEqual({ settings, warnings }, { settings: unusualSettings(path), warnings: [] });
    }
  }
});

Deno.test("a preset that the Qt client copies over audio.conf brings only the classic keys", () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  store.save("mine", unusualSettings(scratch.write(`${store.configFolder}/x.irs`, "x")));
  const lines = scratch.read(store.fileOf("mine")).trimEnd().split("\n").filter((line) => !line.startsWith("#"));
  assert.equal(lines.length, 76);
  assert.ok(lines.includes('conv_ir_path="$configpath""/x.irs"'));
  Deno.copyFileSync(store.fileOf("mine"), scratch.location.audioFile);
  const { stated, warnings } = loadConfig(scratch.location);
  assert.deepEqual([Object.keys(stated).length, warnings], [76, []]);
});

Deno.test("a name is never a path", () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  scratch.write(scratch.location.audioFile, "vb_gain=1\n");
  for (
    const name of ["../audio", "a/b", scratch.path("x"), "..", ".hidden", "", " ", "a\nb", "a\0b", "é".repeat(200)]
  ) {
    assert.throws(() => store.save(name, {}), UsageError);
    assert.throws(() => store.load(name), UsageError);
    assert.throws(() => store.delete(name), UsageError);
    assert.throws(() => store.bind(name, "hw"), UsageError);
  }
  assert.deepEqual(scratch.files(), ["config/viper4linux/audio.conf"]);
});

Deno.test("the user's presets hide the system's and the built-in ones, which cannot be deleted", () => {
  using scratch = new Scratch();
  const store = new PresetStore({ ...scratch.location, fallbackFolder: scratch.path("etc") });
  scratch.write("etc/presets/office.conf", "vb_gain=7\n");
  const sourceOf = (name) => store.list().find((entry) => entry.name === name)?.source;
  assert.deepEqual([sourceOf("flat"), sourceOf("office")], ["built-in", "system"]);
  store.save("flat", { vb_gain: 9 });
  assert.deepEqual([sourceOf("flat"), store.load("flat").settings.vb_gain], ["user", 9]);
  store.delete("flat");
  assert.equal(store.load("flat").settings.vb_gain, 0);
  for (const name of ["flat", "office"]) assert.throws(() => store.delete(name), /not one of yours/);
  assert.throws(() => store.load("ofice"), new UnknownPreset('there is no preset "ofice"; did you mean "office"?'));
});

Deno.test("a named response is looked for beside the preset and in the app's folders before a warning", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const preset = scratch.write("phone/Preset/Mine/a.conf", 'conv_enable=true\nconv_ir_path="$configpath""/x.irs"\n');
  assert.match((await store.open(preset)).missing[0], /a\.conf:2: the impulse response .*x\.irs" is missing/);
  for (const place of [`${store.configFolder}/irs_favorites/x.irs`, "phone/Kernel/X.IRS", "phone/Preset/Mine/x.irs"]) {
    const path = scratch.write(place, "x");
    const { settings, missing } = await store.open(preset);
    assert.deepEqual([settings.conv_ir_path, missing], [path, []]);
  }
});

Deno.test("the most specific binding wins, and goes with its preset", () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const boundTo = (device) => bindingFor(store.bindings(), device)?.preset;
  const card = { name: "alsa.pci", description: 'Built-in "Audio" #1', port: "headphones" };
  for (
    const [preset, device, port] of [
      ["by description", card.description],
      ["by name", card.name],
      ["replaced", card.name],
      ["by port", "headphones"],
      ["by both", card.name, "headphones"],
    ]
  ) {
    store.save(preset, {});
    store.bind(preset, { device, port });
    assert.equal(boundTo(card), preset);
  }
  assert.equal(boundTo({ ...card, port: "speaker" }), "replaced");
  assert.equal(boundTo({ name: "usb", description: "USB" }), undefined);
  store.delete("by both");
  store.unbind({ device: "headphones" });
  assert.deepEqual(store.bindings().map(({ preset }) => preset), ["by description", "replaced"]);
  assert.throws(() => store.unbind({ device: "headphones" }), /no preset is bound/);
  assert.throws(() => store.bind("absent", { device: "hw" }), UnknownPreset);
});

Deno.test("an exported zip brings its files to another machine", async () => {
  using here = new Scratch();
  using there = new Scratch();
  const [store, other] = [here, there].map((scratch) => new PresetStore(scratch.location));
  const files = {
    conv_ir_path: here.write("a/C# hall.irs", gainResponse(0.5)),
    ddc_path: here.write("b/x.vdc", vdc("0.5,0,0,0,0")),
  };
  store.save("mine", { ...unusualSettings(""), ...files });
  assert.deepEqual(await store.export("mine", there.path("out.zip")), []);
  await assert.rejects(store.export("mine", there.path("out.zip")), /exists/);
  for (const file of Object.values(files)) Deno.removeSync(file);

  await other.import(there.path("out.zip"));
  const { settings, missing } = other.load("mine");
  const copies = { conv_ir_path: `${other.folder}/files/C# hall.irs`, ddc_path: `${other.folder}/files/x.vdc` };
  assert.deepEqual([settings, missing], [{ ...unusualSettings(""), ...copies }, []]);
  assert.deepEqual(Deno.readFileSync(copies.conv_ir_path), gainResponse(0.5));
});
