import assert from "node:assert/strict";
import { gainResponse, vdc } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { amplitudeAt, channel, decibels, RATE, sine, stereo } from "../../tests/support/signal.ts";
import { Processor } from "../native/processor.ts";
import { measureResponse } from "./response/measure.ts";
import { applySettings } from "../store/apply.ts";
import { startingSettings } from "../model/values.ts";

/** The idle limiter's gain. */
const IDLE_DB = -0.0174;

/** The analogue prototypes of the Cookbook, which its biquads match exactly at the warped frequency. */
function prototypeDb([type, centre, gainDb, q], hertz, rate) {
  const w = Math.tan(Math.PI * hertz / rate) / Math.tan(Math.PI * centre / rate);
  const a = 10 ** (gainDb / 40);
  if (type === "PK") return decibels(Math.hypot(1 - w * w, w * a / q) / Math.hypot(1 - w * w, w / (a * q)));
  const ratio = Math.hypot(a - w * w, w * Math.sqrt(a) / q) / Math.hypot(1 - a * w * w, w * Math.sqrt(a) / q);
  return decibels(type === "LSC" ? a * ratio : a / ratio);
}

const FILTERS = [["LSC", 105, 6.4, 0.7], ["PK", 24, -5, 6], ["PK", 3169, -7, 4], ["PK", 8800, 9, 1.4], [
  "HSC",
  10000,
  -4,
  0.7,
]];
const apoText = (filters) =>
  filters.map(([type, fc, gain, q]) => `Filter: ON ${type} Fc ${fc} Hz Gain ${gain} dB Q ${q}\n`).join("");
const filtersDb = (filters, hertz, rate) => filters.reduce((sum, filter) => sum + prototypeDb(filter, hertz, rate), 0);

/** Ragged like a measurement, with AutoEq's spacing. */
const POINTS = Array.from({ length: 127 }, (_, index) => [
  Math.round(20 * 1.0563 ** index),
  Math.round(10 * (5 * Math.sin(index / 6) + 0.4 * Math.sin(index * 1.3) - 6)) / 10,
]);
const GRAPHIC = `GraphicEQ: ${POINTS.map((point) => point.join(" ")).join("; ")}\n`;

function graphicDb(hertz, points = POINTS) {
  const above = points.findIndex(([at]) => at > hertz);
  if (above <= 0) return points.at(above)[1];
  const [[f0, db0], [f1, db1]] = points.slice(above - 1);
  return db0 + (db1 - db0) * Math.log2(hertz / f0) / Math.log2(f1 / f0);
}

async function assertResponse(text, rate, exactDb) {
  using scratch = new Scratch();
  const settings = {
    ...startingSettings(),
    in_volume: 100,
    ddc_enable: true,
    ddc_path: scratch.write("correction", text),
  };
  const { points, problems } = await measureResponse(settings, rate);
  assert.deepEqual(problems, []);
  for (const { hertz, leftDb, rightDb } of points.filter(({ hertz }) => hertz <= Math.min(16000, 0.45 * rate))) {
    const error = Math.max(...[leftDb, rightDb].map((db) => Math.abs(db - IDLE_DB - exactDb(hertz))));
    assert.ok(error < 0.1, `${error} dB off at ${hertz} Hz, rate ${rate}`);
  }
}

Deno.test("a parametric correction is within 0.1 dB, and other rates follow 48 kHz", async () => {
  for (const rate of [48000, 44100, 16000, 96000]) {
    const designRate = rate === 44100 ? rate : 48000;
    await assertResponse(
      `Preamp: -6 dB\n${apoText(FILTERS)}`,
      rate,
      (hertz) => filtersDb(FILTERS, hertz, designRate) - 6,
    );
  }
});

Deno.test("a GraphicEQ curve is within 0.1 dB, alone and with filters", async () => {
  await assertResponse(GRAPHIC, 48000, graphicDb);
  await assertResponse(
    GRAPHIC + apoText(FILTERS),
    48000,
    (hertz) => graphicDb(hertz) + filtersDb(FILTERS, hertz, 48000),
  );
  const steep = [[20, 12], [25, -12], [31.5, 12], [40, -12], [1000, 0], [1050, 10], [16000, -10]];
  await assertResponse(
    `GraphicEQ: ${steep.map((point) => point.join(" ")).join(";")}`,
    48000,
    (hertz) => graphicDb(hertz, steep),
  );
});

Deno.test("a .vdc file plays the list for the rate, and the 48 kHz one elsewhere", async () => {
  const onePoleDb = (hertz) => -decibels(Math.sqrt(1.25 - Math.cos(2 * Math.PI * hertz / 48000)));
  const text = "SR_44100:0.25,0,0,0,0\nSR_48000:1e12,0,0,0.5,0,1,0,-1,0,1,1e-12,0,0,0,0";
  await assertResponse(text, 44100, () => decibels(0.25));
  for (const rate of [48000, 32000, 192000]) await assertResponse(text, rate, onePoleDb);
});

Deno.test("as many filters as the limit allows all play", async () => {
  const filters = Array.from({ length: 256 }, (_, index) => ["PK", 30 + 60 * index, index % 3 ? -0.5 : 0.9, 8]);
  await assertResponse(`Preamp: -1 dB\n${apoText(filters)}`, 48000, (hertz) => filtersDb(filters, hertz, 48000) - 1);
});

Deno.test("paths are resolved, and an unusable file bypasses its effect and says why", async () => {
  using scratch = new Scratch();
  using processor = new Processor();
  const { folder } = scratch.location;
  const outcome = async (changes) => {
    const problems = await applySettings(processor, { ...startingSettings(), in_volume: 100, ...changes }, folder);
    const samples = stereo(sine(1000, RATE / 4));
    processor.render(samples, RATE);
    return [
      Math.round(decibels(amplitudeAt(channel(samples, 0).subarray(2000), 1000) / 0.25)) + 0,
      problems.join("\n"),
    ];
  };
  // The convolver halves what it plays.
  scratch.write(`${folder}/irs_favorites/half.irs`, gainResponse(1));
  scratch.write(`${folder}/half.vdc`, vdc("0.5,0,0,0,0"));
  scratch.write(`${folder}/wild.vdc`, vdc("0.5,0,0,3,0"));
  const on = { conv_enable: true, ddc_enable: true };

  assert.deepEqual(await outcome({ ...on, conv_ir_path: "half.irs", ddc_path: "$configpath/half.vdc" }), [-12, ""]);
  const [db, problems] = await outcome({ ...on, conv_ir_path: "gone.irs", ddc_path: "wild.vdc" });
  assert.equal(db, 0);
  assert.match(problems, /gone\.irs.*\n.*wild\.vdc:1: filter 1 is unstable/);
  assert.match((await outcome(on))[1], /set conv_ir_path\n.*set ddc_path/);
  assert.deepEqual(await outcome({ conv_ir_path: "gone.irs", ddc_path: "wild.vdc" }), [0, ""]);
});
