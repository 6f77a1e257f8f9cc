import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { assertGains, Reader } from "../../tests/support/converted.ts";
import { band, easyEffects, equalizer, kernel } from "../../tests/support/other_presets.ts";
import { savedVariously, utf8 } from "../../tests/support/preset_files.ts";

/** Type, mode, slope, hertz and gain at a Q of 0.8, and what LSP's para_equalizer_x32_lr 1.2.5 made of an impulse. */
const SHAPES = [
  ["Bell", "RLC (BT)", 1, 1200, -7, [-1.18, -4.33, -6.14, -1.88, -0.08]],
  ["Bell", "RLC (MT)", 2, 1200, 9, [2.3, 6.69, 8.37, 3.52, 0.27]],
  ["Bell", "BWC (BT)", 3, 1200, -7, [-0.22, -1.02, -2.34, -0.36, -0.01]],
  ["Bell", "BWC (MT)", 1, 1200, 9, [-0.54, 5.11, 8.62, -0.02, -0.11]],
  ["Bell", "LRX (BT)", 2, 1200, -7, [-0.23, -1.12, -2.17, -0.39, -0.01]],
  ["Bell", "LRX (MT)", 3, 1200, 9, [0.31, 1.45, 2.86, 0.52, 0.03]],
  ["Bell", "APO (DR)", 1, 1200, -7, [-1.17, -4.3, -6.13, -1.86, -0.07]],
  ["Hi-pass", "RLC (BT)", 2, 600, 9, [-14.97, 0.73, 0.88, 0.25, 0.01]],
  ["Hi-pass", "RLC (MT)", 1, 600, -7, [-7.48, 0.36, 0.44, 0.13, 0.01]],
  ["Hi-pass", "BWC (BT)", 2, 600, 9, [-22.41, 0.09, 0.1, 0.08, 0.0]],
  ["Hi-pass", "BWC (MT)", 1, 600, -7, [-10.85, 0.35, 0.96, 0.27, 0.02]],
  ["Hi-pass", "LRX (BT)", 2, 600, 9, [-44.83, 0.18, 0.19, 0.15, 0.01]],
  ["Hi-pass", "LRX (MT)", 1, 600, -7, [-21.71, 0.69, 1.92, 0.55, 0.04]],
  ["Hi-pass", "APO (DR)", 2, 600, 9, [-8.09, -0.53, 0.2, 0.07, 0.0]],
  ["Hi-shelf", "RLC (BT)", 3, 1200, -7, [0.21, -0.03, -5.74, -7.27, -7.02]],
  ["Hi-shelf", "RLC (MT)", 1, 1200, 9, [-0.27, 0.25, 7.07, 9.34, 9.04]],
  ["Hi-shelf", "BWC (BT)", 2, 1200, -7, [-1.72, -1.21, -5.49, -5.41, -5.08]],
  ["Hi-shelf", "BWC (MT)", 3, 1200, 9, [-4.06, -3.05, 10.69, 12.85, 13.34]],
  ["Hi-shelf", "LRX (BT)", 1, 1200, -7, [-0.97, -0.79, -5.65, -6.09, -5.92]],
  ["Hi-shelf", "LRX (MT)", 2, 1200, 9, [-3.18, -2.24, 10.22, 11.98, 12.46]],
  ["Hi-shelf", "APO (DR)", 3, 1200, -7, [0.08, -0.56, -5.23, -7.06, -7.01]],
  ["Lo-pass", "RLC (BT)", 2, 2500, 9, [0.14, 0.54, 1.37, -6.0, -62.4]],
  ["Lo-pass", "RLC (MT)", 1, 2500, -7, [0.07, 0.28, 0.71, -2.84, -25.28]],
  ["Lo-pass", "BWC (BT)", 2, 2500, 9, [0.05, 0.11, 0.0, -10.39, -71.09]],
  ["Lo-pass", "BWC (MT)", 1, 2500, -7, [0.16, 0.59, 1.45, -5.35, -28.98]],
  ["Lo-pass", "LRX (BT)", 2, 2500, 9, [0.1, 0.23, 0.0, -20.78, -142.92]],
  ["Lo-pass", "LRX (MT)", 1, 2500, -7, [0.31, 1.19, 2.89, -10.7, -57.96]],
  ["Lo-pass", "APO (DR)", 2, 2500, 9, [0.04, 0.14, 0.13, -3.93, -31.24]],
  ["Lo-shelf", "RLC (BT)", 2, 1200, -7, [-7.21, -6.95, -1.29, 0.27, 0.02]],
  ["Lo-shelf", "RLC (MT)", 3, 1200, 9, [9.27, 8.94, 1.65, -0.35, -0.04]],
  ["Lo-shelf", "BWC (BT)", 1, 1200, -7, [-6.07, -5.51, -2.33, -0.98, -0.94]],
  ["Lo-shelf", "BWC (MT)", 2, 1200, 9, [11.72, 11.02, -0.28, -2.6, -2.9]],
  ["Lo-shelf", "LRX (BT)", 3, 1200, -7, [-4.07, -5.04, -1.15, -2.73, -3.23]],
  ["Lo-shelf", "LRX (MT)", 1, 1200, 9, [10.6, 10.01, 0.47, -1.51, -1.73]],
  ["Lo-shelf", "APO (DR)", 2, 1200, -7, [-7.08, -6.44, -1.77, 0.06, 0.01]],
  ["Notch", "RLC (BT)", 3, 1200, 9, [-0.6, -3.6, -8.47, -1.04, -0.03]],
  ["Notch", "RLC (MT)", 1, 1200, -7, [-0.6, -3.62, -8.51, -1.07, -0.06]],
  ["Notch", "BWC (BT)", 2, 1200, 9, [-0.6, -3.6, -8.47, -1.04, -0.03]],
  ["Notch", "BWC (MT)", 3, 1200, -7, [-0.6, -3.62, -8.51, -1.07, -0.06]],
  ["Notch", "LRX (BT)", 1, 1200, 9, [-0.6, -3.6, -8.47, -1.04, -0.03]],
  ["Notch", "LRX (MT)", 2, 1200, -7, [-0.6, -3.62, -8.51, -1.07, -0.06]],
  ["Notch", "APO (DR)", 3, 1200, 9, [-0.74, -4.21, -9.36, -1.28, -0.04]],
  ["Resonance", "RLC (BT)", 1, 1200, -7, [-0.4, -2.33, -4.79, -0.69, -0.02]],
  ["Resonance", "RLC (MT)", 2, 1200, 9, [0.57, 3.3, 6.52, 1.02, 0.05]],
  ["Resonance", "BWC (BT)", 3, 1200, -7, [-0.47, -2.69, -5.2, -0.82, -0.03]],
  ["Resonance", "BWC (MT)", 1, 1200, 9, [0.47, 2.74, 5.81, 0.83, 0.04]],
  ["Resonance", "LRX (BT)", 2, 1200, -7, [-0.46, -2.63, -5.13, -0.8, -0.03]],
  ["Resonance", "LRX (MT)", 3, 1200, 9, [0.6, 3.43, 6.66, 1.06, 0.06]],
  ["Resonance", "APO (DR)", 1, 1200, -7, [-1.17, -4.3, -6.13, -1.86, -0.07]],
  ["Allpass", "RLC (BT)", 2, 1200, 9, [0.0, 0.0, 0.0, 0.0, 0.0]],
  ["Allpass", "RLC (MT)", 3, 1200, -7, [0.0, 0.0, 0.0, 0.0, 0.0]],
  ["Allpass", "BWC (BT)", 1, 1200, 9, [-3.36, -2.08, 1.84, 1.05, 0.04]],
  ["Allpass", "BWC (MT)", 2, 1200, -7, [-8.07, -5.98, 0.76, 0.1, 0.02]],
  ["Allpass", "LRX (BT)", 3, 1200, 9, [-24.39, -18.3, 0.59, 0.0, 0.01]],
  ["Allpass", "LRX (MT)", 1, 1200, -7, [-6.72, -4.16, 3.68, 2.1, 0.09]],
  ["Allpass", "APO (DR)", 2, 1200, 9, [0.0, 0.0, 0.0, 0.0, 0.0]],
];

Deno.test("every type of band in every mode sounds as in the LSP plugin", async () => {
  using reader = new Reader();
  for (const [type, mode, slope, hertz, gain, expected] of SHAPES) {
    const bands = [band(type, hertz, gain, 0.8, { mode, slope: `x${slope}` })];
    const [left] = await reader.gains(easyEffects({ equalizer: equalizer(bands) }), [375, 750, 1500, 3000, 12000]);
    assertGains(left, expected, 0.05, `${type} ${mode}`);
  }
});

const HERTZ = [24.9, 60.06, 149.41, 300.29, 600.59, 1000.49, 1999.51, 3499.51, 7999.51, 15000];
const OCTAVES = [6, -2, 4, -3, 2, 0, -2, 1, 3, 3].map((gain, index) => band("Bell", 32 * 2 ** index, gain, 1.5));
const MANY = Array.from(
  { length: 10 },
  (_, index) => band("Bell", 40 * 1.8 ** index, index % 2 ? -5 : 5, 2, { mode: "LRX (BT)", slope: "x2" }),
);

/** What EasyEffects 7.0.0 played at 48 kHz, on the left and, where it differs, on the right. */
const RECORDED = {
  "the default mode": [
    {
      equalizer: equalizer([
        band("Hi-pass", 30, 0, 0.3),
        band("Lo-shelf", 120, 6, 0.5),
        band("Bell", 1000, -9, 2),
        band("Bell", 3500, 12, 4.36, { slope: "x2" }),
        band("Hi-shelf", 9000, -5, 0),
      ], { "input-gain": -4, "output-gain": 1 }),
    },
    [-2.6, 2.14, -1.51, -3.47, -5.8, -11.65, -2.58, 7.98, -4.26, -7.06],
  ],
  "split sides, with mute, solo, balance and pitch": [
    {
      equalizer: equalizer(
        [
          band("Bell", 300, 8, 1, { mode: "BWC (BT)", slope: "x2" }),
          band("Lo-pass", 9000, 0, 0.5, { mode: "LRX (MT)" }),
          band("Bell", 2000, 9, 1, { mute: true }),
        ],
        { balance: 25, "pitch-left": 12 },
        [
          band("Resonance", 300, 8, 3, { mode: "RLC (MT)", solo: true }),
          band("Hi-shelf", 6000, -7, 0.7, { mode: "APO (DR)", solo: true }),
          band("Bell", 2000, 9, 1),
        ],
      ),
    },
    [-2.58, -2.58, -2.46, -1.82, 9.6, -1.67, -2.14, -1.91, 0.37, 2],
    [1.94, 1.97, 2.27, 9.94, 2.27, 2.01, 1.86, 1.22, -3.49, -5.01],
  ],
  "sides that differ without being split": [
    { equalizer: equalizer([band("Bell", 500, 6, 1)], { "split-channels": false }, [band("Bell", 500, -6, 1)]) },
    [0.02, 0.1, 0.68, 2.97, 5.31, 2.01, 0.46, 0.14, 0.02, 0],
    [-0.02, -0.1, -0.68, -2.97, -5.31, -2.01, -0.46, -0.14, -0.02, 0],
  ],
  "more filters than the parametric equalizer holds": [
    { equalizer: equalizer(MANY) },
    [0.9, -1.3, 1.88, -0.53, -0.82, -0.18, -1.18, 0.7, -12.21, -0.26],
  ],
  "mode FIR": [{ equalizer: equalizer(OCTAVES, { mode: "FIR" }) }, [
    3.02,
    1.25,
    2.48,
    -1.39,
    1.31,
    0.03,
    -1.68,
    0.62,
    3.27,
    2.59,
  ]],
  "mode FFT": [{ equalizer: equalizer(OCTAVES, { mode: "FFT" }) }, [
    3.23,
    1.15,
    2.5,
    -1.4,
    1.31,
    0.03,
    -1.68,
    0.62,
    3.27,
    2.59,
  ]],
  "mode SPM": [{ equalizer: equalizer(OCTAVES, { mode: "SPM" }) }, [
    3.91,
    0.3,
    2.57,
    -1.41,
    1.31,
    0.03,
    -1.68,
    0.62,
    3.27,
    2.59,
  ]],
  "a kernel with autogain": [
    { convolver: { "kernel-path": "/home/ann/irs/48000.irs", autogain: true, "input-gain": -2 } },
    [0.55, 0.55, 0.55, 0.55, 0.55, 0.54, 0.49, 0.35, -0.54, -3.59],
    [-5.47, -5.47, -5.47, -5.47, -5.47, -5.48, -5.53, -5.67, -6.56, -9.61],
  ],
  "a kernel at 44.1 kHz without autogain": [
    { convolver: { "kernel-name": "44100", autogain: false } },
    [-1.76, -1.76, -1.76, -1.76, -1.77, -1.78, -1.84, -2, -3.06, -6.75],
    [-7.78, -7.78, -7.78, -7.79, -7.79, -7.8, -7.86, -8.02, -9.08, -12.78],
  ],
  "a kernel at 96 kHz with autogain": [
    { convolver: { "kernel-name": "96000" } },
    [1.46, 1.46, 1.46, 1.46, 1.46, 1.46, 1.44, 1.41, 1.19, 0.5],
    [-4.56, -4.56, -4.56, -4.56, -4.56, -4.57, -4.58, -4.61, -4.83, -5.52],
  ],
  "a missing kernel": [{ convolver: { "kernel-name": "none", "input-gain": -5 } }, Array(10).fill(0)],
  "a limiter with gain boost": [
    { limiter: { threshold: -6, "gain-boost": true, "input-gain": 2, "output-gain": -1 } },
    Array(10).fill(7),
  ],
  "a maximizer": [{ maximizer: { threshold: -6, ceiling: -2 } }, Array(10).fill(4)],
  "a filter": [
    { filter: { frequency: 200, resonance: 6, mode: "24dB/oct Highpass" } },
    [-72.18, -40.62, -3.67, 5.48, 1.45, 0.52, 0.13, 0.04, 0.01, 0],
  ],
};

Deno.test("presets sound as they did in EasyEffects, level included", async () => {
  using reader = new Reader();
  for (const rate of [44100, 48000, 96000]) reader.scratch.write(`irs/${rate}.irs`, kernel(rate));
  for (const [name, [plugins, left, right = left]] of Object.entries(RECORDED)) {
    const gains = await reader.gains(easyEffects(plugins), HERTZ);
    assertGains(gains.flat(), [...left, ...right], 0.2, name);
  }
  // Cure+ softens the top octave.
  const crossfeed = easyEffects({ crossfeed: { fcut: 700, feed: 4.5, "input-gain": -1 } });
  const [left] = await reader.gains(crossfeed, HERTZ.slice(1, 8));
  assertGains(left, [-1.02, -1.1, -1.35, -1.95, -2.47, -2.79, -2.85], 0.2, "crossfeed");
});

Deno.test("instances add up; bypassed and unlisted ones, and bands past num-bands, do not count", async () => {
  using reader = new Reader();
  const bell = (gain, more) =>
    equalizer([band("Bell", 1000, gain, 1), band("Bell", 1000, 20, 1)], { "num-bands": 1, ...more });
  const root = JSON.parse(easyEffects({
    "equalizer#0": bell(3),
    "equalizer#1": bell(9, { bypass: true, "input-gain": 9 }),
    "equalizer#2": bell(2, { "output-gain": -1 }),
  }));
  root.output["equalizer#3"] = bell(9);
  for (const [how, bytes] of Object.entries(savedVariously(JSON.stringify(root, null, 1)))) {
    assertGains((await reader.gains(bytes, [1000])).flat(), [4, 4], 0.05, how);
    assert.deepEqual(reader.read(bytes).warnings, []);
  }
});

Deno.test("of more filters than a correction holds, the curve is kept", async () => {
  using reader = new Reader();
  const mild = MANY.slice(4).map((band) => ({ ...band, gain: band.gain / 5 }));
  const [one, four] = [1, 4].map((count) =>
    easyEffects(
      Object.fromEntries(Array.from({ length: count }, (_, at) => [`equalizer#${at}`, equalizer(mild)])),
    )
  );
  assert.match(reader.read(four).warnings.join(), /equalizer: its \d+ filters are too many.*curve is approximated/);
  const hertz = [100, 420, 755, 1360, 2450];
  const expected = (await reader.gains(one, hertz))[0].map((db) => 4 * db);
  assertGains((await reader.gains(four, hertz))[0], expected, 0.5, "four times");
});

Deno.test("PulseEffects' text values, states and early bands are read", () => {
  using reader = new Reader();
  const { settings } = reader.read(easyEffects({
    limiter: { state: "true", "input-gain": "1", limit: "-6", "auto-level": "false" },
    crossfeed: { state: "false", fcut: "700", feed: "4.5" },
    equalizer: {
      state: "true",
      "num-bands": "1",
      band0: { gain: "-3,5", frequency: "200", width: "100", type: "peak" },
    },
  }));
  assert.partialDeepStrictEqual(settings, {
    cure_enable: false,
    peq_bands: "PK 200 -3.5 2",
    peq_preamp: 1,
    lim_threshold: 50,
  });
});

Deno.test("thresholds, ceilings and targets move with the gains that follow them", () => {
  using reader = new Reader();
  const settingsOf = (plugins) => reader.read(easyEffects(plugins)).settings;
  assert.partialDeepStrictEqual(
    settingsOf({
      autogain: { target: -20, "input-gain": -3, "output-gain": 1 },
      equalizer: equalizer([], { "input-gain": 2 }),
      limiter: { threshold: -3, "output-gain": -1 },
    }),
    { leveller_enable: true, leveller_target: -15, peq_preamp: -3, lim_threshold: 89, lim_mode: "true_peak" },
  );
  assert.partialDeepStrictEqual(
    settingsOf({ compressor: { threshold: -18, ratio: 4, makeup: 6, "input-gain": 2, sidechain: { mode: "Peak" } } }),
    { fetcomp_enable: true, fetcomp_threshold: 30, fetcomp_ratio: 75, fetcomp_gain: 10, peq_preamp: 2 },
  );
});

Deno.test("what is left out or approximated is named, in one line for each effect", () => {
  using reader = new Reader();
  const { warnings, settings } = reader.read(easyEffects({
    "equalizer#0": equalizer([band("Comb", 100, 3, 1), band("Bell", 100, "loud", 1), band("Bandpass", 900, 0, 0)]),
    "exciter#0": { "input-gain": -2 },
    "gate#0": { bypass: true },
    "crossfeed#0": { fcut: 900, feed: 7 },
    "crossfeed#1": {},
    "reverb#0": { dry: -1 },
    "stereo_tools#0": { delay: 2, "stereo-base": 0.3 },
    "constructor": {},
  }));
  const expected = [
    /equalizer#0: left.band0.type "Comb" is not known.*gain "loud" is not a number.*Bandpass band is approximated/,
    /exciter#0: it is left out.*vse_enable; its input and output gain are kept/,
    /crossfeed#0: it is approximated by Cure\+ at 700 Hz and 6 dB in place of 900 Hz and 7 dB/,
    /crossfeed#1: it is left out: viperfxd has only one crossfeed/,
    /reverb#0: it is left out.*dry level of -1 dB is kept/,
    /stereo_tools#0: its delay is approximated.*nothing for its stereo-base/,
    /constructor: it is left out/,
  ];
  assert.equal(warnings.length, expected.length, warnings.join("\n"));
  expected.forEach((pattern, index) => assert.match(warnings[index], pattern));
  assert.partialDeepStrictEqual(settings, { peq_preamp: -3, reverb_enable: false, cure_level: 1, ds_level: 10 });
});

Deno.test("a damaged file, and one past a limit, are refused with the cause", () => {
  using reader = new Reader();
  const many = (count, plugin) =>
    easyEffects(Object.fromEntries(Array.from({ length: count }, (_, index) => [`equalizer#${index}`, plugin])));
  assert.throws(() => reader.read(easyEffects({ limiter: {} }).slice(0, -4)), /the JSON is damaged/);
  assert.throws(() => reader.read('{"output": {"plugins_order": [1]}}'), /not a list of names/);
  assert.throws(() => reader.read(many(65, {})), /has 65 effects; the limit is 64/);
  assert.throws(() => reader.read(easyEffects({}) + " ".repeat(1 << 20)), /1 MiB/);
  assert.match(reader.read(many(13, equalizer(MANY))).warnings[0], /equalizer#12: it is left out.*limit of 2048/);
  assert.deepEqual(
    reader.read(`{"output": {"plugins_order": [], "a": ${"[".repeat(4e5)}${"]".repeat(4e5)}}}`).warnings,
    [],
  );
});

Deno.test("a zip's presets are imported with their kernels, at the level that they have on disk", async () => {
  using reader = new Reader();
  const { scratch, store } = reader;
  const [plugins, left, right] = RECORDED["a kernel at 96 kHz with autogain"];
  const archive = scratch.write(
    "pack.zip",
    zipSync({
      "output/Hall.json": utf8(easyEffects(plugins)),
      "output/Broken.json": utf8(easyEffects({ convolver: { "kernel-name": "empty" } })),
      "irs/96000.irs": kernel(96000),
      "irs/empty.irs": new Uint8Array(),
      "package.json": utf8('{"name": "pack"'),
    }),
  );
  const { presets: [broken, hall], ignored, failures } = await store.import(archive);
  assert.deepEqual([hall.name, hall.warnings, hall.files.length, ignored.length, failures], ["Hall", [], 1, 1, []]);
  assert.match(broken.warnings.join(), /convolver: it is left out: the impulse response .*empty.irs/);
  Deno.removeSync(archive);
  assertGains((await reader.gainsOf(store.load("Hall").settings, HERTZ)).flat(), [...left, ...right], 0.2, "Hall");
});
