import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { androidXml, latin1, savedVariously, utf8, vdc } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { wav } from "../../tests/support/signal.ts";
import { Processor } from "../native/processor.ts";
import { applySettings } from "./apply.ts";
import { PresetStore } from "./presets.ts";

const JAMESDSP = "reverb_enable=true\ntube_enable=true\nmaster_enable=true\n";
/** These are converted where a preset's file is asked for. */
const CONVERTED = [
  [/a JamesDSP preset.*preset import/, 'reverb_enable=true\ngraphiceq_param="GraphicEQ: 25 0"\n'],
  [/EasyEffects.*preset import/, '{\n "output": {"plugins_order": []}}'],
  ...Object.values(savedVariously(JAMESDSP)).map((bytes) => [/a JamesDSP preset/, bytes]),
];
const FILES = [
  [/JamesDSP for Android/, androidXml({ "dsp.bass.enable": true })],
  [/a web page/, "\n<!-- saved -->\n<!DOCTYPE html><pre>\nPreamp: -3 dB\n"],
  [/a web page/, `<html>${" ".repeat(2 << 20)}`],
  [/Peace.*peace\.txt/, "[General]\nPreAmp=-3\n[Frequencies]\nFrequency1=100\n"],
  [/Poweramp/, '[{"name": "x", "preamp": 0, "parametric": true, "bands": []}]'],
  [/a PipeWire configuration/, "# EQ\ncontext.modules = [\n { name = libpipewire-module-filter-chain }\n]"],
  [/CamillaDSP/, "filters:\n  a:\n    type: Biquad\n"],
  [/Audacity/, 'GraphicEq:f0="20" v0="1"'],
  [/Git LFS/, "version https://git-lfs.example/spec/v1\n"],
  [/an archive other than zip/, latin1("7z\xbc\xaf\x27\x1c")],
  [/audio other than WAV or FLAC/, "OggS\0\x02"],
];

async function problemsWith(scratch, settings) {
  using processor = new Processor();
  return (await applySettings(processor, settings, scratch.location.folder)).join("\n");
}

Deno.test("another program's file is named for what it is, on every way in", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  for (const entry of [...FILES, ...CONVERTED]) {
    const [what, content] = entry;
    const file = scratch.write(store.fileOf("theirs"), content);
    assert.throws(() => store.load("theirs"), what);
    assert.match(await problemsWith(scratch, { ddc_enable: true, ddc_path: file }), what);
    assert.match(await problemsWith(scratch, { conv_enable: true, conv_ir_path: file }), what);
    if (CONVERTED.includes(entry)) continue;
    await assert.rejects(store.open(file), what);
    assert.match((await store.import(file)).failures[0], what);
    if (content.length > 1 << 20) continue;
    const bytes = Deno.readFileSync(file);
    const { presets, ignored } = await store.import(
      scratch.write("pack.zip", zipSync({ "a.conf": bytes, "b.other": bytes })),
    );
    assert.deepEqual([presets, ignored.map((reason) => what.test(reason))], [[], [true, true]], `${what}`);
  }
});

Deno.test("a file in the wrong setting, or with a slip in its name, is told where to go", async () => {
  using scratch = new Scratch();
  const correction = scratch.write("cans.vdc", vdc("1.0,0,0,0,0"));
  const response = scratch.write("hall.irs", wav(Float32Array.of(1, 1)));
  const both = (conv_ir_path, ddc_path) =>
    problemsWith(scratch, { conv_enable: true, ddc_enable: true, conv_ir_path, ddc_path });
  assert.match(await both(correction, response), /name it in ddc_path\n.*name it in conv_ir_path/);
  assert.match(await both(scratch.path("hal.irs"), scratch.path("can.vdc")), /mean "hall.irs"\?\n.*mean "cans.vdc"\?/);
});

Deno.test("a response that the convolver cannot use is refused with the cause", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const bytes = wav(new Float32Array(8).fill(1), { channels: 8 });
  const cause = /eight.wav has 8 channels; use 1, 2 or 4/;
  await assert.rejects(store.open(scratch.write("eight.wav", bytes)), cause);
  const archive = scratch.write("a.zip", zipSync({ "eight.wav": bytes, "notes": utf8("Hello") }));
  const { presets, failures } = await store.import([scratch.path("eight.wav"), archive]);
  assert.deepEqual([presets, failures.map((failure) => cause.test(failure))], [[], [true, true]]);
});
