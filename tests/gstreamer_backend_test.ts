/** `serve --source … --sink …`: how the pipeline starts, ends and fails. */

import assert from "node:assert/strict";
import { Bus, serve } from "./support/bus.ts";
import { decode } from "./support/ffmpeg.ts";
import { distance, processed } from "./support/harness.ts";
import { run, viperfxd } from "./support/program.ts";
import { amplitudeAt, bytesOf, channel, frequency, noise, RATE, samplesOf, trimmed, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const FLOATS = "audio/x-raw,format=F32LE,rate=48000,channels=2,layout=interleaved";

Deno.test("the end of the source ends the daemon, with every frame processed", async () => {
  await using bus = await Bus.start();
  const input = noise(2 * 10001);
  Deno.writeFileSync(`${bus.folder}/in.wav`, wav(input));
  const ends = ["--source", "filesrc location=in.wav ! decodebin", "--sink", "wavenc ! filesink location=out.wav"];
  const { code, stderr } = await viperfxd(["serve", ...ends], { env: bus.env, cwd: bus.folder });
  assert.equal(code, 0, stderr);
  assert.equal(distance((await decode(`${bus.folder}/out.wav`)).samples, processed({ fx_enable: true }, input)), 0);
});

Deno.test("a stop completes the sink's file", async () => {
  await using bus = await Bus.start();
  const path = `${bus.folder}/out.wav`;
  const ends = ["--source", `audiotestsrc is-live=true ! ${FLOATS}`, "--sink", `wavenc ! filesink location=${path}`];
  await using daemon = await serve(bus.env, ends);
  await waitFor("sound", () => Deno.statSync(path).size > 50000);
  assert.equal((await daemon.stop()).code, 0);
  const file = Deno.readFileSync(path);
  assert.equal(new DataView(file.buffer).getUint32(4, true), file.length - 8);
});

Deno.test("a pipeline that is wrong, cannot start or fails later ends the daemon with the cause", async () => {
  await using bus = await Bus.start();
  const cases: [string[], number, RegExp][] = [
    [["--backend", "gstreamer"], 2, /--source/],
    [["--source", "nosuchsrc", "--sink", "fakesink"], 1, /no element "nosuchsrc"/],
    [["--source", "audiotestsrc wav=1", "--sink", "fakesink"], 1, /no property "wav"/],
    [["--source", "filesrc location=/absent.wav ! wavparse", "--sink", "fakesink"], 1, /absent\.wav/],
    [["--source", "audiotestsrc", "--sink", "filesink location=/dev/full"], 1, /No space left/],
  ];
  for (const [args, status, cause] of cases) {
    const { code, stderr } = await viperfxd(["serve", ...args], { env: bus.env });
    assert.equal(code, status, stderr);
    assert.match(stderr, cause);
  }
});

Deno.test("the tone plays whole while the source is quiet, before its first sound and after it", async () => {
  await using bus = await Bus.start();
  const [fifo, path] = [`${bus.folder}/in`, `${bus.folder}/out.raw`];
  await run(["mkfifo", fifo]);
  using writer = Deno.openSync(fifo, { read: true, write: true });
  await using daemon = await serve(bus.env, [
    ...["--source", `filesrc location=${fifo} ! rawaudioparse pcm-format=f32le sample-rate=48000 num-channels=2`],
    ...["--sink", `filesink location=${path} buffer-mode=unbuffered`],
  ]);
  const left = () => channel(samplesOf(Deno.readFileSync(path)), 0);

  for (const hertz of [1000, 3000]) {
    const start = left().length;
    assert.equal((await viperfxd(["tone", `${hertz}`, "0.5"], { env: bus.env })).code, 0);
    await waitFor("the whole tone", () => left().length >= start + RATE / 2);
    // It fades in and out, and in between its phase never slips.
    const tone = left().subarray(start + 1000, start + RATE / 2 - 1000);
    assert.ok(Math.abs(frequency(tone) - hertz) < 0.1 && Math.abs(amplitudeAt(tone, hertz) - 0.25) < 0.001);

    const before = left().length;
    writer.writeSync(bytesOf(noise(8192)));
    await waitFor("the source's sound", () => trimmed(left().subarray(before), 1e-3).length > 3000);
  }
  // The source is now stuck in a read.
  assert.equal((await daemon.stop()).code, 0);
});
