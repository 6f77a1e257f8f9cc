import assert from "node:assert/strict";
import { androidXml, latin1, savedVariously, utf8 } from "../../tests/support/preset_files.ts";
import { NotAPreset, remarksOn } from "../model/preset.ts";
import { parsePreset } from "./read.ts";

function parse(content, file = "/p/mine.headset.xml") {
  const bytes = typeof content === "string" ? utf8(content) : content;
  const locate = ([name]) => (name.startsWith("gone") ? undefined : `/found/${name}`);
  return parsePreset(bytes, file, "/config", { locate, nearest: () => undefined });
}

function assertHas(settings, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, settings[name]])), expected);
}

/** One preset: its name, its value there, its id, and its raw and indexed values. */
const ROWS = [
  ["enable", true, "36868", true, true],
  ["outvol", "130", "65586", 130, 14],
  ["channelpan", "-20", "65587", -20, 40],
  ["limiter", "70", "65588", 70, 2],
  ["playbackgain.enable", true, "65565", true, true],
  ["playbackgain.ratio", "300", "65566", 300, 2],
  ["playbackgain.volume", "90", "65567", 90, 4],
  ["playbackgain.maxscaler", "3000", "65568", 3000, 10],
  ["viperddc.device", "FILE:Café.vdc", "65547", "Café.vdc", "Café.vdc"],
  ["vse.value", "0.3", "65549;65550", 30, 30],
  ["fireq.custom", "4.5;-1.75;0;0;0;0;0;0;0.29;12.0;", "65552", ...Array(2).fill("4.5;-1.75;0;0;0;0;0;0;0.29;12")],
  ["convolver.kernel", "/sdcard/Kernel/Hall.irs", "65540;65541;65542", "Hall.irs", "Hall.irs"],
  ["colorfulmusic.coeffs", "160;500", "65554;65556", 160, 4],
  ["colorfulmusic.midimage", "130", "65555", 130, 3],
  ["diffsurr.delay", "1200", "65558", 1200, 11],
  ["reverb.roomsize", "60", "65560", 60, 6],
  ["reverb.roomwidth", "20", "65561", 20, 2],
  ["reverb.wet", "3", "65563", 3, 3],
  ["dynamicsystem.coeffs", "140;6200;40;60;10;80", "65570;65571;65572", ...Array(2).fill("140;6200;40;60;10;80")],
  ["dynamicsystem.bass", "12", "65573", 340, 12],
  ["fidelity.bass.mode", "2", "65575", "2", "2"],
  ["fidelity.bass.freq", "66", "65576", 66, 51],
  ["fidelity.bass.gain", "250", "65577", 250, 4],
  ["fidelity.clarity.gain", "150", "65580", 150, 3],
  ["fetcompressor.knee", "7", "65613", 7, 7],
  ["fetcompressor.noclipenable", false, "65626", false, false],
];
const NAMED = Object.fromEntries(ROWS.map(([name, value]) => [`viper4android.headphonefx.${name}`, value]));
const [RAW, INDEXED] = [3, 4].map((column) => Object.fromEntries(ROWS.map((row) => [row[2], row[column]])));
const PRF = `# A note\nprofile_name=Mine\n\n${
  Object.entries(NAMED).map(([name, value]) => `${name}=${typeof value}=${value}\n`).join("")
}`;

Deno.test("the three dialects and .prf give the same settings", () => {
  const { settings, warnings } = parse(androidXml(NAMED));
  assert.deepEqual(warnings, []);
  assertHas(settings, { fx_enable: true, out_volume: 130, out_pan: -20, lim_threshold: 70, speaker_mode: false });
  assertHas(settings, { agc_enable: true, agc_ratio: 300, agc_volume: 90, agc_maxgain: 3000, vse_bark_cons: 168 });
  assertHas(settings, { eq_band1: 450, eq_band2: -175, eq_band9: 29, eq_band10: 1200, ds_level: 60 });
  assertHas(settings, { conv_ir_path: "/found/Hall.irs", ddc_path: "/found/Café.vdc", fetcomp_kneewidth: 7 });
  assertHas(settings, { colm_widening: 160, colm_depth: 500, colm_midimage: 130, reverb_roomsize: 60, reverb_wet: 3 });
  assertHas(settings, { dynsys_xcoeff2: 6200, dynsys_ycoeff1: 40, dynsys_sidegain2: 80, dynsys_bassgain: 340 });
  assertHas(settings, { vb_mode: 2, vb_freq: 66, vb_gain: 250, vc_level: 150, fetcomp_noclip: false });
  // Absent keys have the app's defaults, not ours.
  assertHas(settings, { reverb_dry: 50, fetcomp_threshold: 100, fetcomp_meta_crest: 20, vb_enable: false });

  for (const other of [androidXml(RAW), androidXml(INDEXED), PRF]) {
    assert.deepEqual([parse(other).settings, parse(other).warnings], [settings, []]);
  }
});

Deno.test("every encoding and line ending gives the same settings", () => {
  for (const text of [androidXml(RAW), PRF]) {
    for (const [kind, bytes] of Object.entries(savedVariously(text))) assert.deepEqual(parse(bytes), parse(text), kind);
  }
  const declared = androidXml({ 65547: "\xc1\xe0\xf1.vdc" }).replace("utf-8", "windows-1251");
  assert.equal(parse(latin1(declared)).settings.ddc_path, "/found/Бас.vdc");
});

Deno.test("the dialect is decided for the whole file, so a small raw value stays raw", () => {
  assertHas(parse(androidXml({ 65588: 100, 65586: 5, 65560: 3, 65580: 4 })).settings, {
    out_volume: 5,
    reverb_roomsize: 3,
    vc_level: 4,
  });
  assertHas(parse(androidXml({ 65567: 3, 65586: 5 })).settings, { out_volume: 40, agc_volume: 80 });
});

Deno.test("speaker files use their own keys and switch speaker mode on", () => {
  const expected = { speaker_mode: true, fx_enable: true, out_volume: 160, lim_threshold: 80, fetcomp_ratio: 40 };
  const raw = parse(androidXml({ 36868: true, 65608: 160, 65609: 80, 65629: 40, 65603: true }), "/p/any.xml");
  assertHas(raw.settings, expected);
  assert.match(raw.warnings[0], /speaker optimiser is ignored/);
  assertHas(parse(androidXml({ 32775: 2, 36868: true, 65586: 17, 65588: 3, 65612: 40 })).settings, expected);

  const both = androidXml({
    "viper4android.headphonefx.enable": false,
    "viper4android.headphonefx.outvol": "160",
    "viper4android.headphonefx.limiter": "30",
    "viper4android.headphonefx.fidelity.bass.enable": true,
    "viper4android.speakerfx.enable": true,
    "viper4android.speakerfx.limiter": "80",
    "viper4android.speakerfx.fetcompressor.ratio": "40",
  });
  const named = parse(both, "/p/com.vipercn.viper4android_v2.speaker.xml");
  assertHas(named.settings, { ...expected, vb_enable: false });
  assert.match(named.warnings[0], /:6: vb_enable is ignored/);
  for (const file of ["RockSpeaker.xml", "speaker .xml", "speaker (1).xml"]) {
    assertHas(parse(both, file).settings, expected);
  }
  assertHas(parse(both).settings, { speaker_mode: false, fx_enable: false, lim_threshold: 30, vb_enable: true });
});

Deno.test("a broken or bare ampersand is mended", () => {
  for (
    const name of [
      "></string>amp;",
      ">Select a file</string>amp;",
      ">选择</string>#x26;",
      ">Pick</string>",
      "&",
      "&amp;",
      "<![CDATA[&]]>",
    ]
  ) {
    for (const pattern of ["R & B.irs", "&R&B & C.irs"]) {
      const { settings } = parse(androidXml({ "65540;65541;65542": pattern.replaceAll("&", name), 65543: 7 }));
      assertHas(settings, { conv_ir_path: `/found/${pattern}`, conv_cc_level: 7 });
    }
  }
});

Deno.test("whatever is clamped, missing or ignored is reported with its line, and so is the master switch", () => {
  const preset = parse(androidXml({
    "viper4android.headphonefx.outvol": "250",
    "viper4android.headphonefx.colorfulmusic.coeffs": "120;900",
    "viper4android.headphonefx.fireq.custom": "1;2;3",
    "viper4android.headphonefx.convolver.enable": true,
    "viper4android.headphonefx.convolver.kernel": "Choisir un fichier",
    "viper4android.headphonefx.viperddc.device": "FILE:gone.vdc",
    "viper4android.headphonefx.novelty": "1",
    "viper4android.headphonefx.fireq": "custom",
    "viper4android.settings.vse.notice": true,
  }));
  assertHas(preset.settings, { out_volume: 200, colm_depth: 800, eq_band1: 0, conv_ir_path: "", ddc_path: "gone.vdc" });
  const remarks = remarksOn(preset);
  const expected = [
    /:3: out_volume .*clamped to 200/,
    /:4: colm_depth/,
    /:5: .*not 10 numbers/,
    /:7: .*not a file's name/,
  ];
  expected.push(/:8: .*"gone.vdc" is missing/, /:9: .*novelty.* ignored/, /master switch is off/);
  assert.equal(remarks.length, expected.length);
  for (const pattern of expected) assert.ok(remarks.some((remark) => pattern.test(remark)), `${pattern}`);
  assert.match(parse(androidXml({ 65588: 5, 65586: 40 })).warnings[0], /outside the app's menu; clamped to 200/);
});

Deno.test("a correction inside a preset is taken out", () => {
  const { settings, embeddedCorrection } = parse(androidXml({
    "viper4android.headphonefx.viperddc.device": "0A7",
    "viper4android.ddcblock.0A7": "0.5,0,0,0,0,0.25,0,0,0,0",
  }));
  assert.deepEqual([settings.ddc_path, embeddedCorrection], [
    "0A7.vdc",
    "SR_44100:0.5,0,0,0,0\nSR_48000:0.25,0,0,0,0\n",
  ]);
});

Deno.test("damaged, foreign and outsized XML is refused with the cause", () => {
  assert.throws(() => parse(androidXml(RAW).replace("</map>", "")), /mine.headset.xml:\d+: the XML is damaged/);
  assert.throws(() => parse("<html><p>Not found</html>"), NotAPreset);
  assert.throws(() => parse(androidXml({ "viper4android.settings.lock": "none" })), NotAPreset);
  assert.throws(() => parse(`<map>${"<a>".repeat(100_000)}`), /deeper than the limit of 16/);
  assert.throws(() => parse(`<map>${" ".repeat(1 << 20)}</map>`), /limit of 1 MiB/);
  const entity = '<!DOCTYPE map [<!ENTITY x SYSTEM "other.txt">]><map><string name="65547">&x;</string></map>';
  assert.throws(() => parse(entity), /the XML is damaged/);
});
