import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { androidXml, gainResponse, utf16, utf8, vdc } from "../../tests/support/preset_files.ts";
import { band, easyEffects, equalizer, jamesDsp, TONE_HERTZ } from "../../tests/support/other_presets.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { noise } from "../../tests/support/signal.ts";
import { loadConfig, saveSettings } from "./config.ts";
import { findParameter, listProblem, parameters } from "../native/schema.ts";
import { Processor } from "../native/processor.ts";
import { applySettings } from "./apply.ts";
import { checkValue } from "../model/values.ts";
import { readCorrection } from "./corrections.ts";
import { readEqualizer, writeEqualizer } from "./equalizer_files.ts";
import { catalogueFiles } from "../../tests/support/autoeq.ts";
import { creditedProfile, creditIn, parseIndex } from "../formats/autoeq.ts";
import { PLUGINS } from "../formats/programs/easyeffects_plugins.ts";
import { LSP_MODES, LSP_TYPES } from "../formats/programs/lsp_filter.ts";
import { formatBands, parseBands } from "../model/bands.ts";
import { searchProfiles } from "../model/headphones.ts";
import { readPresetFile } from "./read.ts";
import { PresetStore } from "./presets.ts";

/** Set VIPERFXD_FUZZ_ROUNDS for a longer run. */
const ROUNDS = Number(Deno.env.get("VIPERFXD_FUZZ_ROUNDS") ?? 300);

const SEEDS = {
  conf:
    `vb_enable=true #x\nvb_gain="350"\nexport eq-band1=-5; conv_ir_path="$configpath""/a"$'\\x23'\n#viperfxd in_volume=9\n`,
  xml: androidXml({
    36868: true,
    65588: 5,
    65586: 3,
    65551: true,
    65552: "1;2;3;4;5;6;7;8;9;0;",
    65547: "a &amp; b.vdc",
  }),
  prf: ["enable=boolean=true", "vse.value=string=0.5", "colorfulmusic.coeffs=string=120;200"]
    .map((line) => `viper4android.headphonefx.${line}\n`).join(""),
  vdc: vdc("1.01,-1.9,0.9,1.9,-0.91,2,0,-2,0,1,1e1,0.1,0,0.5,0"),
  apo:
    "Preamp: -3 dB\nChannel: all\nFilter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\nFilter: ON LS 6dB Fc 1,250 Hz Gain 9 dB\n" +
    "Filter: ON NO Fc 50 Hz BW Oct 1\n",
  rew: "Include: Sub\\part.txt\nFilter 1: ON HP1 Fc 30 Hz\nFilter 2: ON Notch Q Fc 60 Hz Q 9\nInclude: mangled\n" +
    "Filter 3: ON Modal Fc 80 Hz Gain -4 dB Q 5 T60 target 300 ms\nInclude: ..\\sub\\part.txt\n",
  room:
    "Channel: L 3\nDelay: 1.5 ms\nConvolution: Sub\\ir.wav\nFilter: ON PK Fc 50 Hz Gain -9 dB Q 4\nChannel: 2, SUB\n" +
    "Delay: 20 samples\nPreamp: -2 dB\n",
  jamesdsp: 'master_enable=true\nreverb_enable=true\nvb_gain=1\nvb_freq=40\nbass_maxgain=4\n[Gains\n{"bands":\n',
  "JamesDSP with curves": jamesDsp({
    ...{ tone_enable: true, tone_eq: [...TONE_HERTZ, ...TONE_HERTZ.map((_, index) => index / 5)].join(";") },
    ...{ graphiceq_enable: true, graphiceq_param: "GraphicEQ: 20 -1.5; 200 3", crossfeed_enable: true },
    ...{ crossfeed_mode: 99, crossfeed_bs2b_feed: 45, convolver_enable: true, convolver_file: "sub/ir.wav" },
  }),
  EasyEffects: easyEffects({
    "equalizer#0": equalizer([band("Lo-pass", 9000, 0, 1, { mode: "BWC (MT)" })], { balance: 5, "pitch-left": 1 }, [
      band("Bell", 100, 3, 2, { mode: "LRX (MT)", slope: "x2" }),
    ]),
    convolver: { "kernel-path": "sub/ir.wav", "input-gain": -2 },
    autogain: { target: -20 },
    compressor: { threshold: -20, ratio: 2, attack: 5, makeup: 3 },
    limiter: { threshold: -3, "output-gain": -1 },
  }),
  "EasyEffects input": easyEffects({
    rnnoise: { "enable-vad": true, "vad-thres": 80, wet: -1 },
    speex: { "noise-suppression": -20, "enable-agc": true, vad: { enable: true } },
    gate: { reduction: -30, makeup: 2 },
    deesser: { "f1-freq": 5000, "f2-freq": 7000, "f2-q": 2, threshold: -24, ratio: 3 },
  }, "input"),
  graphic: "GraphicEQ: 20 -1.5; 200 3; 2000 0; 19000 -8",
};
const NUMBERS = [
  "0",
  "-0",
  "-1",
  "1",
  "2",
  "0.999999",
  "1e-320",
  "1e308",
  "1e999",
  "NaN",
  "59",
  "-119",
  "23999",
  "99999999999",
];
const TOKENS = [
  ...`"'\\$#;=,.<>&\n\r\0 :`,
  "$'",
  "${",
  "</map>",
  "<![CDATA[",
  "<!--",
  "__proto__",
  "\ufeff",
  "🎧",
  "If: 1\n",
  "../",
];

function randomFrom(seed) {
  return (below) => Math.floor((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32 * below);
}

function mutated(seed, random) {
  let text = seed;
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const [at, length] = [random(text.length), random(12)];
    const [head, tail] = [text.slice(0, at), text.slice(at)];
    text = [
      () => head + tail.replace(/-?\d[\d.]*/, NUMBERS[random(NUMBERS.length)]),
      () => head + tail.replace(/-?\d[\d.]*/, NUMBERS[random(NUMBERS.length)]),
      () => head + TOKENS[random(TOKENS.length)] + tail,
      () => head + tail.slice(length),
      () => head + tail.slice(0, length).repeat(1 + random(300)) + tail,
    ][random(5)]();
  }
  const bytes = random(10) === 0 ? utf16(text, true) : utf8(text);
  if (random(5) === 0) bytes[random(bytes.length)] = random(256);
  return random(10) === 0 ? bytes.subarray(0, random(bytes.length)) : bytes;
}

/** A refusal is a message of ours that names the file. A TypeError or the like is a crash. */
function assertRefusal(error, file) {
  assert.ok(["Error", "NotAPreset"].includes(error.name) && error.message.includes(file), error.stack);
}

function assertValid(settings, warnings) {
  for (const parameter of parameters()) checkValue(parameter, settings[parameter.name]);
  for (const warning of warnings) assert.doesNotMatch(warning, /Cannot read prop|is not a function|is not iterable/);
}

for (const [format, seed] of Object.entries(SEEDS)) {
  Deno.test(`fuzz: a mangled ${format} file is refused, or gives valid settings and finite sound`, async () => {
    using scratch = new Scratch();
    using processor = new Processor();
    const random = randomFrom(1);
    scratch.write("sub/part.txt", "Filter: ON LP1 Fc 9000 Hz\nInclude: ../mangled\n");
    scratch.write("sub/ir.wav", gainResponse(0.5));
    let accepted = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const file = scratch.write("mangled", mutated(seed, random));
      let preset;
      try {
        preset = readPresetFile(file, scratch.location.folder);
      } catch (error) {
        assertRefusal(error, file);
        continue;
      }
      accepted++;
      assertValid(preset.settings, preset.warnings);
      if (preset.isCorrection) assert.deepEqual(readCorrection(file).warnings, preset.warnings);
      // Applying a file that includes others starts a worker, which is too slow for every round.
      if ((format === "rew" || format === "room") && round % 20 !== 0) continue;
      const problems = await applySettings(processor, preset.settings, scratch.location.folder);
      if (preset.isCorrection) assert.deepEqual(problems, preset.warnings);
      // Settings in range are the engine's own tests' subject, so they are only sampled here.
      if (round % (format === "vdc" || format === "apo" ? 1 : 10) !== 0) continue;
      const samples = noise(4096);
      processor.render(samples, round % 2 ? 44100 : 48000);
      assert.ok(samples.every((sample) => Math.abs(sample) <= 1), `round ${round}`);
    }
    assert.ok(accepted > ROUNDS / 20, `only ${accepted} were accepted, so little was tested`);
  });
}

Deno.test("fuzz: any value in any field of an EasyEffects preset costs at most its effect", () => {
  using scratch = new Scratch();
  const random = randomFrom(6);
  const pick = (list) => list[random(list.length)];
  const odd = [null, [], {}, true, "", "\0", "x".repeat(5000), "__proto__", ...NUMBERS, ...NUMBERS.map(Number)];
  const keys = [
    "input-gain",
    "threshold",
    "frequency",
    "mode",
    "type",
    "kernel-name",
    "target",
    "ratio",
    "delay",
    "dry",
    ...["wet", "attenuation-limit", "noise-suppression", "vad", "enable-vad", "reduction", "makeup", "f1-freq", "f2-q"],
  ];
  const anyBand = () =>
    band(pick(LSP_TYPES), pick([10, 900, 24000]), pick([-36, 0, 36]), pick([0, 1, 100]), {
      mode: pick(LSP_MODES),
      slope: pick(["x1", "x4", "x16"]),
      [pick(["q", "width", "solo", "type", "other"])]: pick(odd),
    });
  for (let round = 0; round < ROUNDS; round++) {
    const plugins = {
      [`${pick([...PLUGINS.keys()])}#1`]: { [pick(keys)]: pick(odd) },
      equalizer: equalizer([anyBand()]),
    };
    const text = easyEffects(plugins, pick(["output", "input"]));
    const { settings, warnings } = readPresetFile(scratch.write("odd", text), scratch.location.folder);
    assertValid(settings, warnings);
    for (const warning of warnings) assert.doesNotMatch(warning.replace(/"[^"]*"/g, ""), /NaN|Infinity|\p{Cc}/u);
  }
});

Deno.test("fuzz: a mangled audio.conf always loads, and a setting saved into it comes back", () => {
  using scratch = new Scratch();
  const random = randomFrom(2);
  for (let round = 0; round < ROUNDS; round++) {
    const bytes = mutated(SEEDS.conf, random);
    scratch.write(scratch.location.audioFile, bytes);
    const before = loadConfig(scratch.location);
    assertValid(before.settings, before.warnings);
    saveSettings({ vb_gain: 123, conv_ir_path: "/no/where #1" }, scratch.location);
    const expected = { ...before.settings, vb_gain: 123, conv_ir_path: "/no/where #1" };
    assert.deepEqual(loadConfig(scratch.location).settings, expected, new TextDecoder().decode(bytes));
  }
});

Deno.test("fuzz: a mangled zip is refused or imported, and stays inside the preset folder", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const random = randomFrom(3);
  const files = {
    "a/b.xml": utf8(SEEDS.xml),
    "a & b.vdc": utf8(SEEDS.vdc),
    "c.conf": utf8("conv_ir_path=d.irs"),
    "d.irs": gainResponse(1),
    "e.zip": zipSync({ "config.txt": utf8(SEEDS.rew), "sub/part.txt": utf8(SEEDS.apo) }, { mtime: "2020-01-01" }),
  };
  for (let round = 0; round < ROUNDS / 3; round++) {
    const bytes = zipSync(files, { mtime: "2020-01-01" });
    for (let edits = 1 + random(3); edits > 0; edits--) bytes[random(bytes.length)] = random(256);
    const file = scratch.write("mangled.zip", bytes);
    for (const failure of (await store.import(file)).failures) assertRefusal(new Error(failure), file);
  }
  assert.deepEqual(scratch.files().filter((file) => !file.startsWith("config/viper4linux/presets/")), ["mangled.zip"]);
  for (const { name } of store.list()) assertValid(store.load(name).settings, []);
});

Deno.test("fuzz: mangled bands are refused, or taken by the engine and exported without loss", async () => {
  using scratch = new Scratch();
  const random = randomFrom(4);
  const parameter = findParameter("peq_bands");
  for (let round = 0; round < ROUNDS; round++) {
    const text = new TextDecoder().decode(mutated("LSC 105 4 0.7; R: PK 3000 -2.5 1.4; l:HP1 12.345 0 0", random));
    const file = scratch.write("mangled", mutated(round % 2 ? SEEDS.apo : SEEDS.room, random));
    const lists = [await readEqualizer(file).then(({ bands }) => bands, (error) => void assertRefusal(error, file))];
    try {
      lists.push(parseBands(text));
    } catch (error) {
      assert.equal(error.name, "UsageError", error.stack);
      assert.doesNotMatch(error.message, /Cannot read prop|is not a function|is not iterable/);
      assert.ok(listProblem(parameter, text), `the engine takes ${text}, but ${error.message}`);
    }
    for (const bands of lists.filter(Boolean)) {
      assert.equal(listProblem(parameter, formatBands(bands)), undefined);
      if (round % 5 !== 0) continue;
      writeEqualizer(file, { preampDb: 0, bands }, true);
      assert.deepEqual((await readEqualizer(file)).bands, bands);
    }
  }
});

Deno.test("fuzz: a mangled index or profile is refused, or is safe to show, to fetch and to keep", () => {
  const random = randomFrom(5);
  const [index, profile] = Object.values(catalogueFiles());
  let kept = 0;
  for (let round = 0; round < ROUNDS; round++) {
    try {
      const { profiles } = parseIndex(mutated(index, random), "mangled");
      for (const { name, source, rig, path } of profiles) {
        assert.doesNotMatch([name, source, rig, ...path].join(), /\p{Cc}/u);
        assert.ok(path.every((step) => !/^\.*$|\//.test(step)), path.join());
        if (/[a-z]/i.test(name)) assert.ok(searchProfiles(profiles, name).some((found) => found.name === name), name);
      }
      const text = creditedProfile(profiles[0], mutated(profile, random), "mangled");
      assert.equal(creditIn(utf8(text)).name, profiles[0].name);
      kept++;
    } catch (error) {
      assertRefusal(error, "mangled");
    }
  }
  assert.ok(kept > ROUNDS / 20, `only ${kept} were kept, so little was tested`);
});

Deno.test("text built to make a pattern backtrack is read to its end", () => {
  using scratch = new Scratch();
  const openings = [
    "",
    "vb_gain=",
    "<map>",
    "<map><a ",
    "SR_48000:\nSR_44100:",
    "Filter: ON PK ",
    "GraphicEQ: ",
    "viper4android.",
    "Include: ",
    "Delay: ",
    "Channel: ",
    "Convolution: ",
    '{"output":',
    "master_enable=true\ngraphiceq_enable=true\ngraphiceq_param=",
    "[General]",
  ];
  for (const opening of openings) {
    for (const filler of [" ", "1", '"', "=", "<", "&", "a ", "; ", "Q ", "<!--", ">", "../", "\t{"]) {
      const file = scratch.write("long", `${opening}${filler.repeat(200_000)}!`);
      try {
        assertValid(readPresetFile(file, scratch.folder).settings, []);
      } catch (error) {
        assertRefusal(error, file);
      }
    }
  }
});
