import assert from "node:assert/strict";
import { gainResponse, savedVariously } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { formatBands, parseBands } from "../model/bands.ts";
import { startingSettings } from "../model/values.ts";
import { Processor } from "../native/processor.ts";
import { noise, peak } from "../../tests/support/signal.ts";
import { applySettings } from "./apply.ts";
import { readEqualizer, writeEqualizer } from "./equalizer_files.ts";

Deno.test("exported bands come back as the same numbers, however the file was saved", async () => {
  using scratch = new Scratch();
  const bands = parseBands(
    "R: PK 12.345 0 0.01; PK 1.25 1e-7 200; L: LSC 105.125 -60 0.7071067811865476; L: HSC 192000 0.1 1; LP 9000 0 2;" +
      "HP 20 0 0.5; R: LP1 30000 0 0; HP1 5 0 0; BP 700 0 3; NO 50 0 8; R: AP 90 0 1",
  );
  for (const equalizer of [{ preampDb: 0, bands: [] }, { preampDb: -6.123456789, bands }]) {
    writeEqualizer(scratch.path("out"), equalizer, true);
    for (const [how, bytes] of Object.entries(savedVariously(scratch.read("out")))) {
      assert.deepEqual(await readEqualizer(scratch.write("in", bytes)), { ...equalizer, warnings: [] }, how);
    }
  }
  assert.throws(() => writeEqualizer(scratch.path("out"), { preampDb: 0, bands }), /exists/);
});

Deno.test("imported bands sound as the file does, with its other widths and a preamp for each side", async () => {
  using scratch = new Scratch();
  scratch.write("more.txt", "Filter: ON PK Fc 9000 Hz Gain -5 dB BW Oct 1.5\nFilter: ON HP Fc 200 Hz");
  const file = scratch.write(
    "config.txt",
    "Preamp: -2 dB\nFilter: ON LS 6dB Fc 300 Hz Gain 4 dB\nChannel: 2\nPreamp: -3 dB\nInclude: more.txt\n" +
      "Channel: L\nPreamp: -1 dB\nFilter: ON HS Fc 4000 Hz Gain 3 dB",
  );
  const { preampDb, bands, warnings } = await readEqualizer(file);
  assert.match(warnings.join("\n"), /^.*the sides have different preamps.*$/);
  const [asBands, asFile] = [noise(20000), noise(20000)];
  using processor = new Processor();
  await applySettings(processor, {
    ...startingSettings(),
    peq_enable: true,
    peq_preamp: preampDb,
    peq_bands: formatBands(bands),
  });
  processor.render(asBands, 48000);
  await applySettings(processor, { ...startingSettings(), ddc_enable: true, ddc_path: file });
  processor.render(asFile, 48000);
  assert.ok(peak(asBands.map((sample, index) => sample - asFile[index])) < 1e-5);
});

Deno.test("what a band cannot hold is named by its line", async () => {
  using scratch = new Scratch();
  scratch.write("room.wav", gainResponse(1));
  const filter = "Filter: ON PK Fc 100 Hz Gain 3 dB Q 1\n";
  const rest = [
    "GraphicEQ: 20 1; 200 0",
    "Delay: 1 ms",
    "Convolution: room.wav",
    "Filter: OFF PK Fc 9 Hz Gain 3 dB Q 1",
  ];
  const text = `${filter}${rest.join("\n")}\n${filter.replace("Q 1", "Q 999")}Channel: SUB\n${filter}`;
  const { bands, warnings } = await readEqualizer(scratch.write("f", text));
  assert.equal(formatBands(bands), "PK 100 3 1");
  assert.deepEqual(warnings.map((warning) => Number(warning.split(":")[1])), [2, 3, 4, 5, 6, 8]);
  await assert.rejects(readEqualizer(scratch.write("f", rest[0])), /no filter is left.*GraphicEQ.*name it in ddc_path/);
  await assert.rejects(readEqualizer(scratch.write("f", filter.repeat(65))), /65 bands on the left; the limit is 64/);
});
