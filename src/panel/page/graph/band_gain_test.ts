import assert from "node:assert/strict";
import { BAND_TYPES, formatBands, parseBands } from "../../../model/bands.ts";
import { measureResponse } from "../../../render/response/measure.ts";
import { bandsGainDb } from "./band_gain.ts";

Deno.test("the page's filters are the engine's, for every type of band", async () => {
  const base = { fx_enable: true, in_volume: 100, peq_enable: true };
  for (const type of Object.keys(BAND_TYPES)) {
    const bands = parseBands(`${type} 6000 -7 1.3; R: ${type} 300 5 0.6`);
    const { points } = await measureResponse({ ...base, peq_bands: formatBands(bands) }, 44100);
    for (const { hertz, leftDb, rightDb } of points) {
      for (const [side, measured] of [["left", leftDb], ["right", rightDb]]) {
        const drawn = bandsGainDb(bands, side, hertz, 44100);
        assert.ok(
          measured < -40 || Math.abs(drawn - measured) < 0.1,
          `${type} at ${hertz} Hz: ${drawn}, not ${measured}`,
        );
      }
    }
  }
});
