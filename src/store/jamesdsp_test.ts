import assert from "node:assert/strict";
import { assertGains, Reader } from "../../tests/support/converted.ts";
import { jamesDsp, TONE_HERTZ } from "../../tests/support/other_presets.ts";
import { gainResponse, savedVariously, vdc } from "../../tests/support/preset_files.ts";
import { changedSettings, startingSettings } from "../model/values.ts";

const TONE_DB = [6, 6, 4, 0, -3, -3, 0, 2, 0, -5, 1, 4, 0, -2, -6];
const TONE = { tone_enable: true, tone_eq: [...TONE_HERTZ, ...TONE_DB].join(";") };
const GRAPHIC = { graphiceq_enable: true, graphiceq_param: "GraphicEQ: 100 -6; 1000 0; 10000 3" };

Deno.test("JamesDSP's own effects are named, and the keys that it shares with us switch nothing on", () => {
  using reader = new Reader();
  const text = jamesDsp({
    ...{ reverb_enable: true, reverb_wet: 8, reverb_width: 1, tube_enable: true, ddc_enable: true, ddc_file: "" },
    ...{ bass_enable: false, liveprog_enable: true, crossfeed_enable: true, crossfeed_mode: 3 },
  });
  for (const bytes of Object.values(savedVariously(text))) {
    const { settings, warnings } = reader.read(bytes);
    assert.deepEqual(changedSettings(startingSettings(), settings), { in_volume: 100 });
    const named = warnings.map((warning) => /theirs: (\w+): it is left out/.exec(warning)?.[1]);
    assert.deepEqual(named, ["crossfeed", "ddc", "liveprog", "reverb", "tube"]);
  }
});

Deno.test("the master section and the crossfeed carry over", () => {
  using reader = new Reader();
  const settingsOf = (values) => reader.read(jamesDsp(values)).settings;
  assert.partialDeepStrictEqual(
    settingsOf({ master_enable: false, master_postgain: 2.5, master_limthreshold: -6 }),
    { fx_enable: false, peq_enable: true, peq_preamp: 2.5, lim_threshold: 50 },
  );
  const levels = [0, 1, 99].map((crossfeed_mode) =>
    settingsOf({ crossfeed_enable: true, crossfeed_mode, crossfeed_bs2b_fcut: 700, crossfeed_bs2b_feed: 45 }).cure_level
  );
  assert.deepEqual(levels, [1, 0, 2]);
});

Deno.test("the tone equalizer goes through its points, and the graphic one follows its line", async () => {
  using reader = new Reader();
  assertGains((await reader.gains(jamesDsp(TONE), TONE_HERTZ))[0], TONE_DB, 0.3, "tone");
  assert.match(
    reader.read(jamesDsp(TONE)).warnings.join(),
    /tone: its curve is approximated by \d+ bands, within 0\.\d dB/,
  );
  assertGains((await reader.gains(jamesDsp(GRAPHIC), [50, 316, 1000, 15000]))[1], [-6, -3, 0, 3], 0.1, "graphic");
  assert.match(
    reader.read(jamesDsp({ ...TONE, tone_eq: "1;2" })).warnings.join(),
    /tone: it is left out: tone_eq is not/,
  );
});

Deno.test("files from another home are found and kept, and everything adds up", async () => {
  using reader = new Reader();
  const { scratch, store } = reader;
  scratch.write("jamesdsp/irs/Room.wav", gainResponse(0.5));
  scratch.write("jamesdsp/vdc/Cans.vdc", vdc("2.0,0,0,0,0"));
  const file = scratch.write(
    "jamesdsp/presets/All.conf",
    jamesDsp({
      ...{ ...TONE, ...GRAPHIC, master_postgain: -1 },
      ...{ convolver_enable: true, convolver_file: "/home/ann/.config/jamesdsp/irs/Room.wav" },
      ...{ ddc_enable: true, ddc_file: "/home/ann/.config/jamesdsp/vdc/Cans.vdc" },
    }),
  );
  const { presets: [{ files, warnings }] } = await store.import(file);
  assert.deepEqual([files.length, warnings.length], [2, 1], warnings.join());
  Deno.removeSync(scratch.path("jamesdsp"), { recursive: true });
  assertGains((await reader.gainsOf(store.load("All").settings, [100, 1000, 10000]))[0], [-7, -1, 0], 0.3, "all");
});
