import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { androidXml, gainResponse, utf8, vdc } from "../../tests/support/preset_files.ts";
import { run } from "../../tests/support/program.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { PresetStore } from "./presets.ts";

const naming = (response, correction = "") =>
  utf8(androidXml({ 36868: true, 65538: true, "65540;65541;65542": response, 65547: correction }));

const PHONE = {
  "V4A/Preset/Rock/headset.xml": naming("hall.irs", "Buds.vdc"),
  "V4A/Preset/Jazz/com.vipercn.viper4android_v2.bluetooth.xml": naming("hall.irs"),
  "V4A/Preset/Jazz/hall.irs": gainResponse(0.25),
  "V4A/Preset/Broken/headset.xml": utf8("<map><int"),
  "V4A/Kernel/Hall.irs": gainResponse(0.5),
  "V4A/Kernel/spare.irs": gainResponse(1),
  "V4A/DDC/Buds.vdc": utf8(vdc("0.5,0,0,0,0")),
  "V4A/README.txt": utf8("Enjoy these!"),
  "__MACOSX/V4A/._headset.xml": utf8("\0\0"),
};

for (const kind of ["folder", "zip"]) {
  Deno.test(`a ${kind} gives each preset its nearest files, and a bad one does not stop the rest`, async () => {
    using scratch = new Scratch();
    const store = new PresetStore(scratch.location);
    if (kind === "zip") scratch.write("pack", zipSync(PHONE));
    else for (const [name, bytes] of Object.entries(PHONE)) scratch.write(`pack/${name}`, bytes);

    const { presets, ignored, failures } = await store.import(scratch.path("pack"));
    assert.deepEqual(presets.map(({ name }) => name), ["Jazz.bluetooth", "Rock.headset"]);
    assert.match(presets[0].warnings.join("\n"), /^.*pack.V4A.Preset.Jazz.hall.irs makes the sound 18.1 dB quieter.*$/);
    assert.match(presets[1].warnings.join("\n"), /^.*pack.V4A.Kernel.Hall.irs makes the sound 12.0 dB quieter.*$/);
    assert.match(ignored.join("\n"), /^.*README.txt is not a preset.*\n.*spare.irs is not named by any preset$/);
    assert.match(failures.join("\n"), /^.*Broken\/headset.xml:1: the XML is damaged.*$/);
    const responseOf = (name) => Deno.readFileSync(store.load(name).settings.conv_ir_path);
    assert.deepEqual([responseOf("Jazz.bluetooth"), responseOf("Rock.headset")], [
      gainResponse(0.25),
      gainResponse(0.5),
    ]);
    assert.equal(store.load("Rock.headset").settings.ddc_path, `${store.folder}/files/Buds.vdc`);

    const before = scratch.files();
    const again = await store.import(scratch.path("pack"));
    assert.deepEqual([again.presets.map(({ outcome }) => outcome), scratch.files()], [
      ["unchanged", "unchanged"],
      before,
    ]);
  });
}

Deno.test("nothing is overwritten unasked, and a link in the way is not followed", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const outside = scratch.write("outside.conf", "vb_gain=1\n");
  store.prepare();
  Deno.symlinkSync(outside, store.fileOf("mine"));
  const source = scratch.write("new/mine.conf", "vb_gain=2\n");

  const [numbered] = (await store.import(source)).presets;
  assert.deepEqual([numbered.name, numbered.warnings], ["mine (2)", ['another preset is called "mine", and is kept']]);
  const [forced] = (await store.import(source, { overwrite: true })).presets;
  assert.deepEqual([forced.name, forced.outcome, store.load("mine").settings.vb_gain], ["mine", "replaced", 2]);
  assert.equal(scratch.read(outside), "vb_gain=1\n");
  assert.equal((await store.import(source, { name: "flat" })).presets[0].name, "flat (2)");
});

Deno.test("names in a zip or a preset never lead outside the preset folder", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  await store.import(scratch.write(
    "in/pack.zip",
    zipSync({
      "../../up.xml": naming("../../../up.irs"),
      "../../../up.irs": gainResponse(1),
      [scratch.path("absolute.conf")]: utf8("vb_gain=1"),
      "..\\..\\windows.conf": utf8("vb_gain=1"),
    }),
  ));
  const stored = ["absolute.conf", "files/up.irs", "up.conf", "windows.conf"];
  assert.deepEqual(scratch.files(), [...stored.map((name) => `config/viper4linux/presets/${name}`), "in/pack.zip"]);
});

Deno.test("a named file that is unusable is reported and not copied", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  scratch.write("in/page.irs", "<html>");
  scratch.write("in/wild.vdc", vdc("1.0,0,0,2,0"));
  await run(["mkfifo", scratch.path("in/pipe.irs")]);
  scratch.write("in/a.xml", naming("page.irs", "wild.vdc"));
  scratch.write("in/b.xml", naming("pipe.irs"));
  const { presets } = await store.import(scratch.path("in"));
  assert.match(presets[0].warnings.join("\n"), /is a web page, not audio.*\n.*filter 1 is unstable/);
  assert.match(presets[1].warnings[0], /not a regular file/);
  assert.deepEqual(scratch.files(store.folder), ["a.conf", "b.conf"]);
});

Deno.test("a correction or response by itself, or inside a preset, becomes a file in the store", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  await store.import(scratch.write("Cans ParametricEQ.txt", "Preamp: -3 dB"));
  await store.import(scratch.write("Room.wav", gainResponse(1)));
  await store.import(scratch.write(
    "Old.xml",
    androidXml({
      "viper4android.headphonefx.viperddc.device": "17",
      "viper4android.ddcblock.17": "0.5,0,0,0,0,0.5,0,0,0,0",
    }),
  ));
  const [cans, room, old] = ["Cans ParametricEQ", "Room", "Old"].map((name) => store.load(name).settings);
  assert.deepEqual([cans.ddc_enable, scratch.read(cans.ddc_path)], [true, "Preamp: -3 dB"]);
  assert.deepEqual([room.conv_enable, room.conv_ir_path], [true, `${store.folder}/files/Room.wav`]);
  assert.equal(scratch.read(old.ddc_path), vdc("0.5,0,0,0,0"));
});

Deno.test("sizes and depths past the limits are refused", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const large = zipSync({ "large.xml": new Uint8Array(2 << 20), "good.conf": utf8("vb_gain=1") });
  const { presets, failures } = await store.import(scratch.write("large.zip", large));
  assert.deepEqual(presets.map(({ name }) => name), ["good"]);
  assert.match(failures[0], /large.xml: it is larger than the limit of 1 MiB/);
  assert.match((await store.import(scratch.write("cut.zip", large.subarray(0, 500)))).failures[0], /cut short/);
  scratch.write(`deep/${"a/".repeat(17)}x.conf`, "vb_gain=1");
  assert.match((await store.import(scratch.path("deep"))).failures[0], /deeper than the limit of 16/);
});

Deno.test("a damaged entry of a zip is refused, not misread", async () => {
  using scratch = new Scratch();
  const bytes = zipSync({ "bad.conf": utf8("vb_gain=100"), "good.conf": utf8("vb_gain=1") }, { level: 0 });
  bytes[bytes.indexOf("=".charCodeAt(0), 38) + 1] = "7".charCodeAt(0);
  const { presets, failures } = await new PresetStore(scratch.location).import(scratch.write("pack.zip", bytes));
  assert.deepEqual(presets.map(({ name }) => name), ["good"]);
  assert.match(failures[0], /bad.conf: its checksum is wrong/);
});
