/** The element between tracks, and at the end of the last. */

import assert from "node:assert/strict";
import { convert } from "./support/ffmpeg.ts";
import { PLUGIN_ENV } from "./support/gst_library.ts";
import { distance, FLAG, FLAT, Harness, nsOf, processed } from "./support/harness.ts";
import { run } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { noise, peak, RATE, samplesOf, wav } from "./support/signal.ts";

const REVERB = { ...FLAT, reverb_enable: true, reverb_roomsize: 90, reverb_wet: 80 };

Deno.test("tracks that follow on sound as one, and each keeps its own frames, times and events", () => {
  // Some tracks are shorter than the latency.
  const lengths = [3001, 100, 1, 2000, 700];
  const starts = lengths.map((_, track) => lengths.slice(0, track).reduce((sum, length) => sum + length, 0));
  const input = noise(2 * 5802);
  for (const settings of [{ ...REVERB, eq_enable: true, vb_enable: true }, FLAT, {}]) {
    for (const [blockFrames, errorNs] of [[64, 0], [1024, 0], [9000, 2e6]]) {
      using harness = new Harness(settings);
      harness.events.length = 0;
      starts.forEach((start, track) => {
        if (track > 0) harness.nextTrack(nsOf(start) + errorNs);
        const samples = input.subarray(2 * start, 2 * (start + lengths[track]));
        harness.push(samples.subarray(0, 2), { flags: FLAG.discont });
        harness.play(samples.subarray(2), blockFrames);
      });
      assert.ok(distance(harness.end().samples(), processed(settings, input)) < 1e-6);

      const expected = starts.slice(1).flatMap((start) => [["stream-start", start], ["segment", start]]);
      assert.deepEqual(harness.events.filter(([name]) => name !== "stream-group-done"), [...expected, ["eos", 5802]]);
      let done = 0;
      for (const { ptsNs, offset, frames, flags } of harness.outputs) {
        const inTrack = done - starts.findLast((start) => start <= done)!;
        assert.deepEqual([ptsNs, offset, (flags & FLAG.discont) !== 0], [nsOf(inTrack), inTrack, inTrack === 0]);
        done += frames;
      }
    }
  }
});

Deno.test("a track after a pause, or with other caps, starts afresh once the last has left whole", () => {
  const input = noise(9600);
  for (const [baseNs, rate] of [[500e6, RATE], [20e6, RATE], [100e6, 44100]]) {
    using harness = new Harness(REVERB);
    harness.play(input).nextTrack(baseNs, { rate });
    assert.deepEqual(harness.samples(), processed(REVERB, input));
    assert.deepEqual(harness.events.findLast(([name]) => name === "stream-start"), ["stream-start", 4800]);
    assert.equal(peak(harness.play(new Float32Array(9600)).end().samples().subarray(9600)), 0);
  }
});

Deno.test("an empty last track, or a flush between tracks, loses no frame and no event", () => {
  const input = noise(9600);
  using ended = new Harness(REVERB);
  assert.deepEqual(ended.play(input).nextTrack(100e6).end().samples(), processed(REVERB, input));
  assert.deepEqual(ended.events.slice(-3), [["stream-start", 4800], ["segment", 4800], ["eos", 4800]]);

  using flushed = new Harness(REVERB);
  flushed.play(input).nextTrack(100e6).events.length = 0;
  flushed.flush();
  assert.ok(flushed.events.some(([name]) => name === "stream-start"));
  assert.deepEqual(flushed.play(input).end().samples(), processed(REVERB, input));
});

Deno.test("max-tail rings on behind decodebin and playbin, and past the end of a demuxer's segment", async () => {
  using scratch = new Scratch();
  const source = scratch.write("in.wav", wav(noise(2 * RATE)));
  await Promise.all(["in.ogg", "in.flac"].map((name) => convert(source, scratch.path(name))));
  const settings = Object.entries({ ...REVERB, "max-tail": 1e9 }).map(([name, value]) => `${name}=${value}`);
  const effects = `viperfx ${settings.join(" ")}`;
  const floats = "audioconvert ! audio/x-raw,format=F32LE";
  const pipelines = (input: string, sink: string) => [
    `filesrc location=${input} ! decodebin ! ${effects} ! ${floats} ! ${sink}`.split(" "),
    ["playbin", `uri=file://${scratch.path(input)}`, `audio-filter=${effects}`, `audio-sink=${floats} ! ${sink}`],
  ];
  for (const input of ["in.wav", "in.ogg", "in.flac"]) {
    for (const pipeline of pipelines(input, "filesink location=out.raw")) {
      const { code, stderr } = await run(["gst-launch-1.0", ...pipeline], { cwd: scratch.folder, env: PLUGIN_ENV });
      assert.equal(code, 0, stderr);
      const samples = samplesOf(Deno.readFileSync(scratch.path("out.raw")));
      assert.equal(samples.length, 4 * RATE, pipeline.join(" "));
      assert.ok(peak(samples.subarray(-2000)) > 1e-4);
    }
  }
});
