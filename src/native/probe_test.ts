import assert from "node:assert/strict";
import { Processor } from "./processor.ts";

const FLAT = { fx_enable: true, in_volume: 100 };
const gainOf = ({ points }) => Math.round(points.find(({ hertz }) => hertz === 1000).leftDb) + 0;

Deno.test("a frequency response follows the commits before it, with a device's effects, and is not metered", async () => {
  using processor = new Processor();
  using device = new Processor();
  processor.commit({ ...FLAT, out_volume: 50 });
  device.commit({ ...FLAT, ddc_enable: true }, { gainDb: -3, sections44100: [], sections48000: [], curve: [] });
  const responses = await Promise.all(
    [{}, { device }, { device, rate: 8000 }].map((options) => processor.frequencyResponse(options)),
  );
  assert.deepEqual(responses.map(gainOf), [-6, -9, -9]);
  assert.deepEqual([processor.status().frames, processor.takeLevels().inputPeak], [0, [0, 0]]);
  await assert.rejects(processor.frequencyResponse({ rate: 7999 }), /8000 to 384000/);
});

Deno.test("a measurement owes nothing to the one before, and outlives its processor", async () => {
  using used = new Processor();
  using fresh = new Processor();
  const settings = { ...FLAT, agc_enable: true, fetcomp_enable: true, fetcomp_threshold: 90, reverb_enable: true };
  await used.commit({ ...settings, fetcomp_threshold: 20, agc_maxgain: 900 });
  await used.frequencyResponse();
  const [first, second] = [used, fresh].map((processor) => processor.commit(settings));
  await Promise.all([first, second]);
  const pending = used.frequencyResponse();
  used[Symbol.dispose]();
  assert.deepEqual(await pending, await fresh.frequencyResponse());
});
