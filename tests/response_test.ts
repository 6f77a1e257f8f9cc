import assert from "node:assert/strict";
import { parseXml } from "@rgrove/parse-xml";
import { viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { RATE, wav } from "./support/signal.ts";

const set = (...assignments) => assignments.flatMap((assignment) => ["--set", assignment]);

async function measure(...args) {
  const { code, stdout, stderr } = await viperfxd(["response", "--json", ...args]);
  assert.equal(code, 0, stderr);
  const response = JSON.parse(stdout);
  return { ...response, stderr, at: (hertz) => response.points.find((point) => point.hertz === hertz) };
}

function assertClose(value, expected, tolerance = 0.05) {
  assert.ok(Math.abs(value - expected) <= tolerance, `${value} is not ${expected}`);
}

Deno.test("response gives each channel's gain from 20 Hz to 20 kHz", async () => {
  const { points, levelDependent, limiterDb, stderr } = await measure(...set("out_pan=50"));
  assert.deepEqual([points[0].hertz, points.at(-1).hertz, levelDependent, limiterDb, stderr], [20, 20000, [], 0, ""]);
  for (const { leftDb, rightDb } of points) {
    assertClose(leftDb, -12.06);
    assertClose(rightDb, -6.04);
  }
});

Deno.test("response waits for a long impulse response", async () => {
  using scratch = new Scratch();
  const taps = new Float32Array(7 * RATE + 1);
  taps[0] = taps[3 * RATE] = taps[7 * RATE] = 1;
  const { at } = await measure("--preset", scratch.write("echoes.irs", wav(taps, { channels: 1 })));
  assertClose(at(1000).leftDb, -6.04 + 3.52);
});

Deno.test("response names level-dependent effects, and warns of the limiter with a volume that avoids it", async () => {
  const bass = set("vb_enable=true", "vb_gain=500");
  const boosted = await measure(...bass);
  assertClose(boosted.limiterDb, boosted.peak.db);
  const [, volume] = /lean on the limiter.* out_volume=(\d+)/.exec(boosted.stderr);
  assert.equal((await measure(...bass, ...set(`out_volume=${volume}`))).stderr, "");

  // The quiet curve is above 0 dB, but the compressor holds loud sound down.
  const night = await measure("--preset", "night");
  assert.deepEqual([night.peak.db > 0, night.limiterDb, night.levelDependent], [true, 0, ["fetcomp_enable"]]);
  assert.match(night.stderr, /level-dependent .*FET compressor/);
});

Deno.test("the terminal drawing puts a boost where it is, within 80 columns", async () => {
  const { stdout } = await viperfxd(["response", "--preset", "bass"]);
  const rows = stdout.split("\n").filter((line) => /[┤│]/.test(line));
  const rowOf = (column) => rows.findIndex((row) => /[\u2801-\u28ff]/.test(row[column] ?? ""));
  assert.match(rows[rowOf(10)], /^ +0 dB/);
  assert.match(rows[rowOf(70)], /^ +-6 dB/);
  assert.ok(stdout.split("\n").every((line) => line.length <= 80));
});

Deno.test("a title from the user's text stays text in the SVG", async () => {
  using scratch = new Scratch();
  const preset = scratch.write(`<script>&"'\x01]]>.conf`, "vb_gain=1\n");
  assert.equal((await viperfxd(["response", "--preset", preset, "-o", scratch.path("out.svg")])).code, 0);
  const elements = parseXml(scratch.read("out.svg")).root.children.filter((node) => node.name);
  assert.equal(elements[0].text, `<script>&"'\ufffd]]>.conf`);
  assert.deepEqual(new Set(elements.map(({ name }) => name)), new Set(["title", "rect", "text", "path", "polyline"]));
});

Deno.test("response tells wrong usage from failure", async () => {
  for (
    const [code, ...args] of [[2, "--set", "vb_gain=999"], [2, "--rate", "7"], [2, "-o", "a.png"], [
      1,
      "--preset",
      "bas",
    ]]
  ) {
    const result = await viperfxd(["response", ...args]);
    assert.deepEqual([result.code, result.stdout], [code, ""], result.stderr);
  }
});
