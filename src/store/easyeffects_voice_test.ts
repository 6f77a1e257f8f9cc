import assert from "node:assert/strict";
import { assertGains, Reader } from "../../tests/support/converted.ts";
import { easyEffects } from "../../tests/support/other_presets.ts";

function assertLines(lines: string[], expected: RegExp[]): void {
  assert.equal(lines.length, expected.length, lines.join("\n"));
  expected.forEach((pattern, index) => assert.match(lines[index], pattern));
}

Deno.test("an input preset becomes the effects for a voice, with one line for each that differs", () => {
  using reader = new Reader();
  const { format, settings, warnings } = reader.read(easyEffects({
    "echo_canceller#0": { "frame-size": 20 },
    "rnnoise#0": { "model-path": "", "output-gain": 1 },
    "gate#0": { reduction: -24, makeup: 2 },
    "deesser#0": { "f1-freq": 5500, "f2-freq": 7000 },
    "compressor#0": { threshold: -18, ratio: 4, sidechain: { mode: "Peak" } },
    "pitch#0": {},
    "limiter#0": { threshold: -1, "gain-boost": false },
  }, "input"));
  assert.equal(format, "EasyEffects preset for a microphone");
  assert.partialDeepStrictEqual(settings, {
    ...{ in_volume: 100, peq_preamp: 3, denoise_enable: true, denoise_strength: 100, denoise_gate: true },
    ...{ deess_enable: true, deess_hz: 7000, fetcomp_threshold: 30, lim_threshold: 89, lim_mode: "fast" },
  });
  assertLines(warnings, [
    /echo_canceller#0: it is left out.*module-echo-cancel/,
    /gate#0: it is approximated by our gate/,
    /deesser#0: it is approximated by our de-esser/,
    /compressor#0: it is approximated/,
    /pitch#0: it is left out/,
    /limiter#0: it is approximated/,
  ]);
});

Deno.test("noise removal keeps its depth and its voice detection, and several become one", () => {
  using reader = new Reader();
  const on = (strength: number, gate = false) => ({
    denoise_enable: true,
    denoise_strength: strength,
    denoise_gate: gate,
  });
  for (
    const [plugins, expected] of [
      [{ rnnoise: { wet: -6 } }, on(50)],
      [{ rnnoise: { wet: 12, "vad-thres": 80 } }, { ...on(100), denoise_gate_threshold: 50 }],
      [{ rnnoise: { "enable-vad": true, "vad-thres": 80 } }, { ...on(100, true), denoise_gate_threshold: 80 }],
      [{ deepfilternet: { "attenuation-limit": 20 } }, on(90)],
      [{ speex: {} }, on(99)],
      [{ speex: { "enable-denoise": false, vad: { enable: true } } }, on(0, true)],
      [{ speex: { "enable-denoise": false, "enable-agc": true } }, { denoise_enable: false, leveller_target: -30 }],
      [{ speex: { "noise-suppression": -6 }, deepfilternet: { "attenuation-limit": 6 } }, on(75)],
      [{ gate: {} }, on(0, true)],
      [{ gate: {}, rnnoise: {} }, on(100, true)],
      [{ rnnoise: { bypass: true }, gate: { range: -40 } }, on(0, true)],
      [{ gate: { reduction: -3, makeup: 4 } }, { denoise_enable: false, peq_preamp: 4 }],
    ]
  ) assert.partialDeepStrictEqual(reader.read(easyEffects(plugins, "input")).settings, expected);
  assertLines(reader.read(easyEffects({ limiter: {}, rnnoise: { "model-name": "own" } }, "input")).warnings, [
    /limiter/,
    /rnnoise: here it comes before the limiter; the standard model is used/,
  ]);
});

Deno.test("the de-esser's amount is what Calf's takes off a tone of −18 dBFS at its frequency", () => {
  using reader = new Reader();
  // The last figure is from Calf 0.90.3, in Wide mode.
  for (
    const [split, peak, height, q, threshold, ratio, takenDb] of [
      [6000, 4500, 12, 1, -18, 3, 4.69],
      [5500, 7000, 12, 1, -18, 3, 7.84],
      [6000, 6000, 6, 2, -30, 2, 8.4],
    ]
  ) {
    const deesser = { "f1-freq": split, "f2-freq": peak, "f2-level": height, "f2-q": q, threshold, ratio };
    assertGains([reader.read(easyEffects({ deesser })).settings.deess_amount], [takenDb], 0.4, "amount");
  }
  assertLines(reader.read(easyEffects({ deesser: { mode: "Split" } })).warnings, [/dulls the treble/]);
});

Deno.test("a gate in an output preset never silences music, and keeps its gain", async () => {
  using reader = new Reader();
  const text = easyEffects({ gate: { makeup: 2 } });
  assertLines(reader.read(text).warnings, [/gate: it is left out: .*only for speech/]);
  assertGains((await reader.gains(text, [100, 5000]))[0], [2, 2], 0.05, "gate");
});

Deno.test("a file with both sections gives its output, and says so", () => {
  using reader = new Reader();
  const both = { ...JSON.parse(easyEffects({ rnnoise: {} }, "input")), ...JSON.parse(easyEffects({})) };
  const { settings, warnings } = reader.read(JSON.stringify(both));
  assert.equal(settings.denoise_enable, false);
  assertLines(warnings, [/part for the microphone is left out/]);
});

Deno.test("an input and an output preset of one name are both imported, together or apart", async () => {
  for (const batches of [["easyeffects"], ["easyeffects/output", "easyeffects/input"]]) {
    using reader = new Reader();
    const { scratch, store } = reader;
    scratch.write("easyeffects/output/Mine.json", easyEffects({}));
    scratch.write("easyeffects/input/Mine.json", easyEffects({ rnnoise: {} }, "input"));
    const imported = [];
    for (const folder of batches) imported.push(...(await store.import(scratch.path(folder))).presets);
    const [input, output] = ["/input/", "/output/"].map((part) => imported.find(({ source }) => source.includes(part)));
    assert.deepEqual([input, output].map(({ name }) => store.load(name).settings.denoise_enable), [true, false]);
    assert.ok(input.warnings.at(-1).endsWith(`mic on\`, then \`viperfxd preset load "${input.name}" --chain mic\``));
    assert.deepEqual(output.warnings, []);
  }
});
