/** What `viperfxd render` makes of good files. */

import assert from "node:assert/strict";
import { convert, decode } from "./support/ffmpeg.ts";
import { distance, joinBytes, processed } from "./support/harness.ts";
import { programCommand, run, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { amplitudeAt, channel, decibels, interleave, noise, peak, RATE, sine, stereo, wav } from "./support/signal.ts";

const OFF = ["--set", "fx_enable=false"];
const TAGS = { title: "Tïtle", artist: "芸術家", album: "A & B", date: "1999" };
const TAGGED = Object.entries(TAGS).flatMap(([name, value]) => ["-metadata", `${name}=${value}`]);

/** A rising sweep of odd length, which lossy codecs keep well and which matches itself at only one lag. */
const SWEEP = stereo(new Float32Array(30011).map((_, frame) => 0.3 * Math.sin(0.03 * frame + 4e-6 * frame ** 2)));

async function render(scratch: Scratch, ...args: string[]) {
  const result = await viperfxd(["render", ...args], { cwd: scratch.folder, env: scratch.env });
  assert.equal(result.code, 0, result.stderr);
  assert.doesNotMatch(result.stderr, /WARNING|CRITICAL/);
  return result;
}

function assertAligned(samples: Float32Array, name: string): void {
  assert.equal(samples.length, SWEEP.length, name);
  const match = (lag: number) => SWEEP.reduce((sum, sample, at) => sum + sample * (samples[at + 2 * lag] ?? 0), 0);
  assert.ok(match(0) > Math.max(match(-1), match(1), 500), name);
}

Deno.test("the output is what the element gives, and the summary describes it", async () => {
  using scratch = new Scratch();
  const name = `a "b" ! 'c' $(d) 音楽 %20\\`;
  const input = noise(2 * 20001);
  scratch.write(`${name}.wav`, wav(input));
  scratch.write("bass.conf", "fx_enable=true\neq_enable=true\neq_band2=900\n");
  const sound = ["--preset", "bass.conf", "--set", "out_volume=80"];
  const { stdout } = await render(scratch, `${name}.wav`, `${name} out.wav`, ...sound, "--json");

  const { samples, codec } = await decode(scratch.path(`${name} out.wav`));
  assert.equal(codec, "pcm_f32le");
  const expected = processed({ fx_enable: true, eq_enable: true, eq_band2: 900, out_volume: 80 }, input);
  assert.ok(distance(samples, expected) < 1e-6);
  const [summary] = JSON.parse(stdout);
  assert.deepEqual([summary.frames, summary.rate, summary.channels, summary.format], [20001, RATE, 2, "f32"]);
  assert.ok(Math.abs(summary.peakDb - decibels(peak(samples))) < 0.01);
  assert.ok(Math.abs(summary.levelChangeDb - decibels(Math.hypot(...samples) / Math.hypot(...input))) < 0.01);
  assert.ok(summary.timesRealTime > 0);
});

Deno.test("a headphone correction is applied", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", wav(stereo(sine(1000, RATE))));
  scratch.write("eq.txt", "Filter 1: ON PK Fc 1000 Hz Gain 6 dB Q 1\n");
  await render(scratch, "in.wav", "out.wav", "--set", "ddc_enable=true", "--set", `ddc_path=${scratch.path("eq.txt")}`);
  const { samples } = await decode(scratch.path("out.wav"));
  assert.ok(Math.abs(decibels(amplitudeAt(channel(samples, 0), 1000) / 0.125) - 6) < 0.1);
});

Deno.test("every kind of output keeps length, timing and tags", async () => {
  using scratch = new Scratch();
  await convert(scratch.write("sweep.wav", wav(SWEEP)), scratch.path("in.flac"), "-sample_fmt", "s16", ...TAGGED);
  const codecs = { wav: "pcm_s16le", flac: "flac", ogg: "vorbis", opus: "opus", mp3: "mp3" };
  await Promise.all(
    Object.entries(codecs).map(async ([kind, wanted]) => {
      const { stdout } = await render(scratch, "in.flac", `out.${kind}`, "--set", "eq_enable=true");
      assert.match(stdout, /^out\.\w+: 0:00\.6, peak -16\.\d dBFS, level -6\.\d dB, [\d.]+× real time\n$/);
      const { codec, samples, tags: { title, artist, album, date } } = await decode(scratch.path(`out.${kind}`));
      assert.deepEqual([codec, { title, artist, album, date: date?.slice(0, 4) }], [wanted, TAGS]);
      assertAligned(samples, kind);
    }),
  );
});

Deno.test("a folder of every kind of input keeps length, timing and tags, and its layout of folders", async () => {
  using scratch = new Scratch();
  const source = scratch.write("sweep.wav", wav(SWEEP));
  scratch.write("in/disc 1/cover.jpg", "not sound");
  const names = ["a.flac", "b.ogg", "c.opus", "d.mp3", "disc 1/e.wv", "disc 1/f.wav"];
  await Promise.all(names.map((name) => convert(source, scratch.path(`in/${name}`), ...TAGGED)));
  const { stdout } = await render(scratch, "in", "in/out", "--to", "wav");
  assert.match(stdout, /\n6 rendered, 0 failed: /);
  assert.deepEqual(scratch.files("in/out"), names.map((name) => name.replace(/\w+$/, "wav")));
  await Promise.all(
    scratch.files("in/out").map(async (name) => {
      const { samples, tags } = await decode(scratch.path(`in/out/${name}`));
      assertAligned(samples, name);
      assert.equal(tags.artist, TAGS.artist, name);
    }),
  );

  await render(scratch, "in/a.flac", "in/d.mp3", "in/disc 1/e.wv", "same");
  assert.deepEqual(scratch.files("same"), ["a.flac", "d.mp3", "e.flac"]);
});

Deno.test("an MP4 track keeps its last packet and its exact length, and an edit that cuts it is obeyed", async () => {
  using scratch = new Scratch();
  const source = scratch.write("sweep.wav", wav(SWEEP));
  const picture = ["-f", "lavfi", "-i", "color=size=16x16:duration=5", "-c:v", "mpeg4"];
  const files = {
    "aac.m4a": [],
    "index first.m4a": ["-movflags", "faststart"],
    "alac.m4a": ["-c:a", "alac"],
    "opus.mp4": ["-c:a", "libopus"],
    "mp3.mp4": ["-c:a", "libmp3lame"],
    "film.mov": picture,
  };
  await Promise.all(
    Object.entries(files).map(async ([name, options]) => {
      await convert(source, scratch.path(name), ...options);
      await render(scratch, name, `${name}.wav`);
      const { samples } = await decode(scratch.path(`${name}.wav`));
      assertAligned(samples, name);
      assert.ok(peak(samples.subarray(-200)) > 0.1, name);
    }),
  );

  await convert(scratch.write("blip.wav", wav(SWEEP.subarray(0, 600))), scratch.path("blip.m4a"));
  await render(scratch, "blip.m4a", "blip out.wav");
  assert.equal((await decode(scratch.path("blip out.wav"))).frames, 300);

  const cut = Deno.readFileSync(scratch.path("aac.m4a"));
  const editMs = new TextDecoder("latin1").decode(cut).lastIndexOf("elst") + 12;
  new DataView(cut.buffer).setUint32(editMs, 500);
  scratch.write("cut.m4a", cut);
  await render(scratch, "cut.m4a", "cut.wav");
  assert.equal((await decode(scratch.path("cut.wav"))).frames, RATE / 2);
});

Deno.test("with the master switch off, each sample format comes out bit for bit", async () => {
  using scratch = new Scratch();
  const source = scratch.write("in/mono.wav", wav(noise(5001), { channels: 1 }));
  const codecs = ["pcm_u8", "pcm_s16le", "pcm_s24le", "pcm_s32le", "pcm_f64le"];
  // The gain fills the low bits that floats leave empty.
  const options = ["-af", "volume=0.9:precision=double", ...TAGGED, "-c:a"];
  await Promise.all(codecs.map((codec) => convert(source, scratch.path(`in/${codec}.wav`), ...options, codec)));
  await render(scratch, "in", "out", ...OFF);
  await Promise.all(codecs.map(async (codec) => {
    const hash = (path: string) => run(["ffmpeg", "-i", scratch.path(path), "-c:a", "copy", "-f", "md5", "-"]);
    const [before, after] = await Promise.all([hash(`in/${codec}.wav`), hash(`out/${codec}.wav`)]);
    assert.equal(after.stdout, before.stdout, codec);
    assert.match(after.stderr, new RegExp(`${TAGS.title}[^]*Audio: ${codec}`));
  }));
});

Deno.test("--rate, --channels and --format convert, and silence stays silent under dither", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", wav(interleave(sine(1000, RATE / 2), new Float32Array(RATE))));
  await render(scratch, "in.wav", "out.flac", "--rate", "44100", "--channels", "1", "--format", "s16");
  const { rate, channels, depth, frames, samples } = await decode(scratch.path("out.flac"));
  assert.deepEqual([rate, channels, depth, frames], [44100, 1, 16, 44100]);
  const expected = sine(1000, 20000, { rate, peak: 0.25 / 4 * 0.998 });
  assert.ok(distance(samples.subarray(1000, 20000), expected.subarray(1000)) < 1e-4);
  assert.equal(peak(samples.subarray(25000)), 0);
});

Deno.test("surround channels keep their places", async () => {
  using scratch = new Scratch();
  const layouts = { "5.1(side)": 6, "6.1": 7, "7.1": 8 };
  const hertz = (index: number) => 200 + 100 * index;
  Deno.mkdirSync(scratch.path("in"));
  await Promise.all(
    Object.entries(layouts).flatMap(([layout, channels]) => {
      const tones = interleave(...Array.from({ length: channels }, (_, index) => sine(hertz(index), 4800)));
      const source = scratch.write(`${channels}.wav`, wav(tones, { channels }));
      const label = ["-af", `channelmap=channel_layout=${layout}`];
      return ["wav", "flac"].map((kind) => convert(source, scratch.path(`in/${layout} ${kind}.${kind}`), ...label));
    }),
  );
  await Promise.all(["wav", "flac"].map((kind) => render(scratch, "in", "out", "--to", kind, ...OFF)));
  assert.equal(scratch.files("out").length, 12);
  await Promise.all(
    scratch.files("out").map(async (name) => {
      const { samples, channels, layout } = await decode(scratch.path(`out/${name}`));
      assert.equal(layout?.slice(0, 3), name.slice(0, 3));
      for (let index = 0; index < channels; index++) {
        assert.ok(distance(channel(samples, index, channels), sine(hertz(index), 4800)) < 1e-4, `${name}: ${index}`);
      }
    }),
  );
});

Deno.test("more than eight channels stay apart in WAV and Ogg Vorbis, with or without positions", async () => {
  using scratch = new Scratch();
  const hertz = (index: number) => 200 + 100 * index;
  await Promise.all([9, 11, 12, 63].map(async (channels) => {
    const tones = interleave(...Array.from({ length: channels }, (_, index) => sine(hertz(index), 4800)));
    scratch.write(`${channels}.wav`, wav(tones, { channels }));
    for (const output of [`${channels} out.wav`, `${channels}.ogg`]) {
      await render(scratch, `${channels}.wav`, output, ...OFF);
      const { samples } = await decode(scratch.path(output));
      for (let index = 0; index < channels; index++) {
        assert.ok(amplitudeAt(channel(samples, index, channels), hertz(index)) > 0.2, `${output}: ${index}`);
      }
    }
  }));
});

Deno.test("--tail lets reverb ring out", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", wav(noise(9600)));
  await render(scratch, "in.wav", "out.wav", "--set", "reverb_enable=true", "--tail");
  const { samples } = await decode(scratch.path("out.wav"));
  assert.ok(peak(samples.subarray(12000, 20000)) > 1e-3 && peak(samples.subarray(-1000)) < 1e-5);
});

Deno.test("- reads and writes WAV on pipes, with nothing after the samples", async () => {
  using scratch = new Scratch();
  await convert(scratch.write("sweep.wav", wav(SWEEP)), scratch.path("in.wav"), ...TAGGED);
  const script = 'ffmpeg -v error -i in.wav -f wav - | "$@" render - - --set fx_enable=false | cat > out.wav';
  const { code, stderr } = await run(["bash", "-o", "pipefail", "-c", script, "-", ...programCommand()], {
    cwd: scratch.folder,
  });
  assert.equal(code, 0, stderr);
  assert.match(stderr, /× real time/);
  const samplesIn = (name: string) => Deno.readFileSync(scratch.path(name)).subarray(-2 * SWEEP.length);
  assert.deepEqual(samplesIn("out.wav"), samplesIn("in.wav"));
  assert.equal(Deno.statSync(scratch.path("out.wav")).size, 44 + 2 * SWEEP.length);
});

Deno.test("DSD is read, and brought into the engine's range of rates", async () => {
  using scratch = new Scratch();
  const dsdRate = 128 * 44100;
  // A first-order sigma-delta stream of a sine, the same on both channels.
  const bytes = new Uint8Array(2 * 40960);
  for (let bit = 0, error = 0; bit < 4 * bytes.length; bit++) {
    error += 0.5 + 0.15 * Math.sin(2 * Math.PI * 1000 * bit / dsdRate);
    if (error < 1) continue;
    error -= 1;
    for (const side of [0, 1]) bytes[2 * (bit >> 3) + side] |= 0x80 >> bit % 8;
  }
  const text = (value: string) => new TextEncoder().encode(value);
  const big = (value: number) => Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
  const chunk = (name: string, ...parts: Uint8Array[]): Uint8Array =>
    joinBytes([text(name), big(0), big(joinBytes(parts).length), ...parts]);
  const sound = [chunk("FS  ", big(dsdRate)), chunk("CHNL", text("\0\x02SLFTSRGT")), chunk("CMPR", text("DSD \0\0"))];
  const chunks = [chunk("FVER", big(0x1050000)), chunk("PROP", text("SND "), ...sound), chunk("DSD ", bytes)];
  scratch.write("in.dff", chunk("FRM8", text("DSD "), ...chunks));

  const { stderr } = await render(scratch, "in.dff", "out.flac");
  assert.match(stderr, /resampled from 705600 to 352800 Hz/);
  const { rate, frames, depth, samples } = await decode(scratch.path("out.flac"));
  assert.deepEqual([rate, frames, depth], [352800, 20480, 24]);
  assert.ok(Math.abs(amplitudeAt(channel(samples, 0), 1000, rate) - 0.15) < 0.002);
});
