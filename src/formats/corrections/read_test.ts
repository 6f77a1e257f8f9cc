import assert from "node:assert/strict";
import { savedVariously, utf8, vdc } from "../../../tests/support/preset_files.ts";
import { decodeLines } from "../text.ts";
import { curveGainDb } from "./curve.ts";
import { parseCorrection } from "./read.ts";
import { sectionGainDb } from "./section.ts";

function parse(content) {
  const { correction, warnings } = parseCorrection(
    decodeLines(typeof content === "string" ? utf8(content) : content),
    "f",
  );
  return { correction, warnings };
}

function gainAt(text, hertz, rate = 48000) {
  const { correction } = parse(text);
  const sections = rate === 48000 ? correction.sections48000 : correction.sections44100;
  const filters = sections.reduce((sum, section) => sum + sectionGainDb(section, 2 * Math.PI * hertz / rate), 0);
  return correction.gainDb + curveGainDb(correction.curve, hertz) + filters;
}

function assertGains(text, expected, tolerance = 0.01) {
  for (const [hertz, db] of Object.entries(expected)) {
    for (const rate of [44100, 48000]) {
      const got = gainAt(text, Number(hertz), rate);
      assert.ok(Math.abs(got - db) <= tolerance, `${text}: ${got} dB at ${hertz} Hz and ${rate}, not ${db}`);
    }
  }
}

Deno.test("each filter type has the gains that define it", () => {
  assertGains("Filter: ON PK Fc 1000 Hz Gain -6 dB Q 2", { 1: 0, 1000: -6, 22000: 0 });
  // A bandwidth is the distance between the points of half the gain.
  assertGains("Filter: ON PEQ Fc 400 Hz Gain 8 dB BW Oct 2", { 200: 4, 400: 8, 800: 4 });
  assertGains("Filter: ON Modal Fc 100 Hz Gain 3 dB Q 1.41421 T60 target 300 ms", { 70.711: 1.5, 100: 3 });
  assertGains("Filter: ON LSC Fc 105 Hz Gain 6 dB Q 0.7", { 1: 6, 105: 3, 10000: 0 });
  assertGains("Filter: ON HSC 12 dB Fc 5000 Hz Gain -4 dB", { 10: 0, 5000: -2, 22000: -4 });
  assertGains("Filter: ON LS Fc 200 Hz Gain 6 dB", { 1: 6, 200: 3 });
  assertGains("Filter: ON HS Fc 8000 Hz Gain 6 dB Q 0.7", { 8000: 3 });
  // With a slope, the frequency is the corner: the centre lies 10^(gain / 80S) further in.
  assertGains("Filter: ON LS 6dB Fc 100 Hz Gain 12 dB", { [100 * 10 ** 0.3]: 6 });
  assertGains("Filter: ON HS 12dB Fc 4000 Hz Gain -8 dB", { [4000 / 10 ** 0.1]: -4 });
  assertGains("Filter: ON LP Fc 1000 Hz", { 1: 0, 1000: -3.01 });
  assertGains("Filter: ON HPQ Fc 100 Hz Q 2", { 100: 6.02, 20000: 0 });
  assertGains("Filter: ON BP Fc 1000 Hz", { 1000: 0 });
  assertGains("Filter: ON AP Fc 1000 Hz Q 1", { 100: 0, 1000: 0 });
  assertGains("Filter: ON NO Fc 60 Hz", { 59.008: -3.01, 1000: 0 });
  assert.ok(gainAt("Filter: ON NO Fc 60 Hz", 60) < -100);
});

Deno.test("first-order filters fall by 6 dB an octave", () => {
  assertGains("Filter  1: ON  HP1      Fc   100.0 Hz ", { 25: -12.3, 50: -6.99, 100: -3.01, 10000: 0 });
  assertGains("Filter  1: ON  LP1      Fc   100.0 Hz ", { 1: 0, 100: -3.01, 200: -6.99, 400: -12.31 });
});

Deno.test("Room EQ Wizard's spellings mean what Equalizer APO's do", () => {
  for (
    const [theirs, plain] of [
      ["Notch Fc 1000 Hz", "NO Fc 1000 Hz Q 30"],
      ["Notch Q Fc 1000 Hz Q 4", "NO Fc 1000 Hz Q 4"],
      ["All pass Fc 90 Hz Q 2", "AP Fc 90 Hz Q 2"],
      ["all-pass Fc 90 Hz Q 2", "AP Fc 90 Hz Q 2"],
      ["LP Q Fc 900 Hz Q 2", "LPQ Fc 900 Hz Q 2"],
      ["HP Q Fc 90 Hz Gain 0.0 dB Q 2", "HPQ Fc 90 Hz Q 2"],
      ["HP 12dB Fc 90 Hz", "HP Fc 90 Hz"],
      ["LS Q Fc 90 Hz Gain 3 dB Q 2", "LSC Fc 90 Hz Gain 3 dB Q 2"],
      ["HS Q Fc 900 Hz Gain 3 dB Q 2", "HSC Fc 900 Hz Gain 3 dB Q 2"],
      ["LS12dB Fc 90 Hz Gain 3 dB", "LS 12 dB Fc 90 Hz Gain 3 dB"],
      ["PK Q 2 Gain 3dB Fc90Hz", "PK Fc 90 Hz Gain 3 dB Q 2"],
    ]
  ) assert.deepEqual(parse(`Filter 1: ON ${theirs}`), { ...parse(`Filter: ON ${plain}`), warnings: [] }, theirs);
});

Deno.test("a word that is not known costs its filter, and is never taken for another", () => {
  const types = [
    "HP2",
    "LP4",
    "HP12",
    "AP1",
    "LS1",
    "PK2",
    "PKK",
    "PK X",
    "LP LR4",
    "HP 24dB",
    "LP 6dB",
    "L-T",
    "HP-1",
    "PK 6dB",
    "NO2",
    "Nonesuch",
    "",
  ];
  const fields = ["Order 4", "Slope 24", "Q 3", "Fc 9 Hz", "BW 1", "BW/60 4", "x", "7", "Filter: ON NO Fc 9 Hz"];
  for (
    const filter of [
      ...types.map((type) => `${type} Fc 100 Hz Gain 3 dB Q 1`),
      ...fields.map((field) => `PK Fc 100 Hz Gain 3 dB Q 1 ${field}`),
      "LSC Fc 100 Hz Gain 3 dB Qq 2",
      "LP Fc 1 MHz",
      "PK Fc 1O0 Hz Gain 3 dB Q 1",
    ]
  ) {
    const { correction, warnings } = parse(`Preamp: -1 dB\nFilter 1: ON ${filter}`);
    assert.deepEqual(correction.sections48000, [], filter);
    assert.match(warnings.join(), /^f:2: Filter 1 is skipped: /, filter);
  }
  for (const filter of ["HP1 Fc 9 Hz Q 2", "LP Fc 900 Hz Gain 3 dB", "NO Fc 90 Hz Q 1 BW Oct 1"]) {
    assert.equal(parse(`Filter: ON ${filter}`).warnings.length, 1, filter);
  }
  assert.match(parse("Preamp: 0\nNotes: mine\nInclde: a.txt\nInclude b.txt").warnings.join(), /^f:3: .*,f:4: /);
});

Deno.test("a file of which nothing is left says so, and why", () => {
  assert.throws(() => parse("Device: Desk\nDevice: Cans\nPreamp: -4 dB"), {
    message: /^no filter is left in f: f:2: .*the lines for "Cans" are skipped: only the first device, "Desk", counts$/,
  });
});

Deno.test("preamps add up, and curves are linear over log frequency with their ends held", () => {
  const text = "Preamp: -1 dB\nPreamp: -0.5dB\nGraphicEQ: 1000 6; 100 0\nGraphicEQ: 10 0; 10000 -3;";
  assertGains(text, { 5: -1.5, 100: -2.5, 316.228: 0, 1000: 2.5, 20000: 1.5 });
});

Deno.test("every way to save or type a correction gives the same filters", () => {
  const apo = "# Café\nPreamp: -4.5 dB\nFilter 1: ON PK Fc 1250 Hz Gain -2.5 dB Q 0.8\nGraphicEQ: 20 -0.5; 200 1.5\n";
  for (const text of [apo, vdc("0.5,0.25,1.0E-1,0.5,-0.25")]) {
    for (const [kind, bytes] of Object.entries(savedVariously(text))) assert.deepEqual(parse(bytes), parse(text), kind);
  }
  for (
    const typed of [
      apo.replaceAll(".", ","),
      apo.toUpperCase(),
      apo.replace("Q 0.8", "Q 0.8\0\x1a"),
      apo.replaceAll(" ", "\t "),
      apo.replaceAll("-", "−"),
      apo.replace("1250 Hz", "1.25kHz"),
      apo.replace("1250", "1,250.0"),
      apo.replace("1250", "1\u00a0250"),
      `Filter Settings file\n\nRoom EQ V5.20\nDated: 1 Jan 2020\nChannel: all\n${apo}Filter 2: ON None\nFilter 3: OFF PK Fc 0`,
    ]
  ) assert.deepEqual(parse(typed), parse(apo), typed);

  const grouped = parse(apo.replace("1250", "1,250"));
  assert.deepEqual(grouped.correction, parse(apo).correction);
  assert.match(grouped.warnings[0], /^f:3: Fc 1,250 is read as 1250 Hz/);
  assertGains("Filter: ON PK Fc 105.000 Hz Gain 3 dB Q 5", { 105: 3 });
});

Deno.test("what is unsupported or unreadable is skipped and reported by line", () => {
  const text = [
    "Preamp: -3 dB",
    "Include: other.txt",
    "Convolution: room.wav",
    "Filter 1: ON IIR Order 1 Coefficients 1 0 1 0",
    "Filter 2: ON PK Fc 100 Hz Gain 3 dB",
    "Filter 3: ON PK Fc 100 Hz Gain 3.1.4 dB Q 1",
    "Filtre 4: ON PK Fc 100 Hz Gain 3 dB Q 1",
    "GraphicEQ: 20 1; 30",
    "If: sampleRate == 44100",
    "Preamp: 9 dB",
    "EndIf:",
    "Pre-amp: -6 dB",
    "Graphic EQ: 20 1; 30 2",
  ].join("\n");
  assertGains(text, { 100: -3 });
  assert.deepEqual(parse(text).warnings.map((warning) => Number(warning.split(":")[1])), [
    2,
    3,
    4,
    5,
    6,
    7,
    8,
    9,
    12,
    13,
  ]);
});

Deno.test("one ear's filters never reach both", () => {
  const peak = (hertz) => `Filter: ON PK Fc ${hertz} Hz Gain 6 dB Q 30`;
  const text = ["Channel: L", peak(100), peak(1000), "Channel: R", peak(100), "Channel: L R", peak(9000)].join("\n");
  assertGains(text, { 100: 6, 1000: 0, 9000: 6 });
  const { correction: { channels: { L, R, C } }, warnings } = parse(text);
  assert.deepEqual([L, R, C].map(({ sections48000 }) => sections48000.length), [3, 2, 0]);
  assert.deepEqual(warnings, []);
  assert.deepEqual(parse(`Channel: L\n${peak(100)}\nChannel: R\n${peak(100)}`), parse(peak(100)));
});

Deno.test("a .vdc file adds its feedback terms", () => {
  // y = x + y/2 doubles a constant.
  assertGains(vdc("1,0,0,0.5,0"), { 0.01: 6.02 });
  assertGains(vdc("1e12,0,0,0,0,1e-12,0,0,0,0"), { 1000: 0 });
  assert.match(parse(vdc("")).warnings[0], /lists no filter/);
});

Deno.test("a .vdc list that goes on in the next lines keeps all its filters", () => {
  const [first, second] = ["1.0,0,0,0.5,0", "0.5,-1E-1,0,0,0"];
  for (const list of [`${first},\n${second}`, `\n${first}\n\n  ${second},\nmy notes\n2020`, `${first}\n,${second}`]) {
    assert.deepEqual(parse(vdc(list)), parse(vdc(`${first},${second}`)), list);
  }
});

Deno.test("poles that rounding left on the unit circle are accepted and made safe", () => {
  assert.deepEqual(parse(vdc("2.0,0,-2,-0.0,1")).correction.sections48000, [[2, 0, 0, 0, 0]]);
  const rounded = [1.000306, -1.997171, 0.996866, 1.997172, -0.997172];
  const [section] = parse(vdc(rounded.join())).correction.sections48000;
  assert.ok(section[3] + section[4] < 1 - 1e-8);
  for (const hertz of [20, 50, 1000]) {
    const angle = 2 * Math.PI * hertz / 48000;
    assert.ok(Math.abs(sectionGainDb(section, angle) - sectionGainDb(rounded, angle)) < 0.01);
  }
});

Deno.test("an unstable or damaged correction is refused by name", () => {
  for (
    const [text, cause] of [
      [vdc("1.0,0,0,0,0,1,0,0,-1.9,0.95"), /^f:1: filter 2 is unstable/],
      [vdc("1.0,0,0,1,0"), /filter 1 is unstable/],
      [vdc("1.0,0,0,0,-1"), /filter 1 is unstable/],
      [vdc("1.0,0,0,0"), /4 numbers/],
      [vdc("1.0,0,x,0,0"), /"x" is not a number/],
      [vdc("0,998596,-1,990221,0,991788,1,990221,-0,990384"), /decimal commas/],
      [vdc("1e300,0,0,0,0,1e-300,0,0,0,0"), /filter 1 .*overflow/],
      ["SR_44100:1,0,0,0,0", /no SR_48000/],
      ["\nFilter 7: ON PK Fc 100 Hz Gain 3 dB Q -1", /^f:2: Filter 7 is unstable/],
      ["Filter 1: ON PK Fc 30000 Hz Gain 3 dB Q 1", /Filter 1 is unstable: its frequency/],
      ["Filter 1: ON LSC 90 dB Fc 100 Hz Gain 30 dB", /Filter 1 is unstable/],
      ["Preamp: 40 dB\nFilter: ON PK Fc 777 Hz Gain 30 dB Q 50", /boosts by 70 dB at 777 Hz/],
      ["Filter: ON PK Fc 100 Hz Gain 0.1 dB Q 1\n".repeat(257), /limit is 256/],
      [vdc("1.0,0,0,0,0,".repeat(257)), /limit of 256/],
      [`GraphicEQ: ${Array.from({ length: 5000 }, (_, index) => `${index + 1} 0`).join("; ")}`, /limit is 4096/],
      ["<html></html>", /not a headphone correction/],
    ]
  ) assert.throws(() => parse(text), { message: cause }, text.slice(0, 60));
});
