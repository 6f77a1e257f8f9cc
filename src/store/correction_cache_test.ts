import assert from "node:assert/strict";
import { Scratch } from "../../tests/support/scratch.ts";
import { Processor } from "../native/processor.ts";
import { startingSettings } from "../model/values.ts";
import { applySettings } from "./apply.ts";
import { cachedCorrection } from "./correction_cache.ts";
import { readCorrection } from "./corrections.ts";

const LARGE = "Filter: ON PK Fc 1000 Hz Gain -0.1 dB Q 1\n".repeat(200);

/** A file that was written a moment ago is not trusted to stay. */
async function onceCached(path) {
  for (const deadline = Date.now() + 10_000; Date.now() < deadline;) {
    const loaded = await cachedCorrection(path);
    if (loaded === await cachedCorrection(path)) return loaded;
  }
  assert.fail("it is parsed every time");
}

Deno.test("a correction is parsed again only when its file changes, goes or comes", async () => {
  using scratch = new Scratch();
  const path = scratch.path("eq.txt");
  assert.equal((await onceCached(path)).correction, undefined);
  for (const gain of [-1, -2]) {
    scratch.write(path, `Preamp: ${gain} dB`);
    assert.equal((await onceCached(path)).correction.gainDb, gain);
  }
  Deno.removeSync(path);
  assert.match((await cachedCorrection(path)).warnings[0], /cannot read/);
});

Deno.test("a large correction is read off this thread, with the same result", async () => {
  using scratch = new Scratch();
  const path = scratch.write("eq.txt", LARGE);
  const { readFileSync } = Deno;
  Deno.readFileSync = () => assert.fail("read on the event loop");
  const loaded = await cachedCorrection(path).finally(() => Deno.readFileSync = readFileSync);
  assert.equal(loaded.correction.sections48000.length, 200);
  assert.deepEqual(loaded, readCorrection(path));
});

Deno.test("a slow commit does not overtake a later one, and disposal may come at any time", async () => {
  using scratch = new Scratch();
  using processor = new Processor();
  const slow = { ...startingSettings(), ddc_enable: true, ddc_path: scratch.write("eq.txt", LARGE) };
  await Promise.all([applySettings(processor, slow), applySettings(processor, { fx_enable: false })]);
  assert.equal(processor.render(new Float32Array(2), 48000), 0);

  const pending = applySettings(processor, slow);
  processor[Symbol.dispose]();
  assert.deepEqual(await pending, []);
});
