/** Impulse responses in every kind of file, and files that are none. */

import assert from "node:assert/strict";
import { inspectImpulse } from "../src/native/impulse.ts";
import { Processor } from "../src/native/processor.ts";
import { convert } from "./support/ffmpeg.ts";
import { distance, FLAT, Harness, IDLE_GAIN, joinBytes, processed } from "./support/harness.ts";
import { run } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { channel, interleave, noise, RATE, wav } from "./support/signal.ts";

const TAPS = 300;

/** The convolver halves, and so does `heardFrom`'s click. */
const GAIN = 0.25 * IDLE_GAIN;

function heardFrom(path: string, side: number, level = 0.5): Float32Array {
  const click = new Float32Array(2 * TAPS);
  click[side] = level;
  return processed({ ...FLAT, conv_enable: true, conv_ir_path: path }, click);
}

async function problemWith(path: string): Promise<string | undefined> {
  using processor = new Processor();
  return (await processor.commit({ conv_enable: true, conv_ir_path: path })).conv_ir_path;
}

function chunk(name: string, bytes: number): Uint8Array {
  return Uint8Array.of(...new TextEncoder().encode(name), bytes, 0, 0, 0, ...new Uint8Array(bytes + bytes % 2));
}

Deno.test("WAV of every sample format, and FLAC, give the file's four channels in their order", async () => {
  using scratch = new Scratch();
  const taps = [1, 2, 3, 4].map((seed) => noise(TAPS, { seed, peak: 0.9 }));
  const source = scratch.write("source.wav", wav(interleave(...taps), { channels: 4 }));
  const kinds = {
    ...Object.fromEntries(
      ["u8", "s16le", "s24le", "s32le", "f32le", "f64le"].map((n) => [n, ["-c:a", `pcm_${n}`, "-f", "wav"]]),
    ),
    rf64: ["-rf64", "always", "-f", "wav"],
    flac16: ["-sample_fmt", "s16", "-f", "flac"],
    flac24: ["-f", "flac"],
  };
  await Promise.all(
    Object.entries(kinds).map(async ([name, options]) => {
      const path = await convert(source, scratch.path(`${name} é "!.irs`), ...options);
      for (const side of [0, 1]) {
        const error = distance(heardFrom(path, side), interleave(taps[2 * side], taps[2 * side + 1]), GAIN);
        assert.ok(error < (name === "u8" ? 3e-3 : 3e-4), `${name}: ${error}`);
      }
    }),
  );
});

Deno.test("extra chunks may lie anywhere, a pipe's unknown length is taken, and floats above 1 are kept", async () => {
  using scratch = new Scratch();
  const taps = noise(TAPS, { peak: 6 });
  const plain = wav(taps, { channels: 1 });
  const [riff, format, data] = [plain.subarray(0, 12), plain.subarray(12, 36), plain.subarray(36)];
  const streamed = plain.slice().fill(0xff, 40, 44);
  for (
    const bytes of [
      joinBytes([riff, chunk("bext", 3), format, chunk("PAD ", 100), data, chunk("LIST", 21)]),
      joinBytes([riff, data, format]),
      joinBytes([riff, format, chunk("odd ", 3).subarray(0, -1), data]),
      joinBytes([riff, format, chunk("odd ", 3).subarray(0, -1), chunk("_PMX", 2), data]),
      joinBytes([riff, format, chunk("odd ", 3).fill(0x58, -1), data]),
      streamed,
    ]
  ) {
    using file = new Scratch();
    assert.ok(distance(channel(heardFrom(file.write("a.irs", bytes), 0, 0.05), 0), taps, GAIN / 10) < 3e-4);
  }
  assert.equal(await problemWith(scratch.write("30 s.wav", wav(noise(30 * RATE), { channels: 1 }))), undefined);
});

Deno.test("RF64 and BW64 end where ds64 says, and are refused if they end before that", async () => {
  using scratch = new Scratch();
  const plain = wav(noise(TAPS), { channels: 1 });
  const expected = heardFrom(scratch.write("plain.wav", plain), 0);
  const [format, data] = [plain.subarray(12, 36), plain.slice(36).fill(0xff, 4, 8)];
  const tag = chunk("LIST", 40).fill(0x49, 8);
  for (const magic of ["RF64", "BW64"]) {
    const file = (name: string, dataBytes: number, ...chunks: Uint8Array[]) => {
      const ds64 = chunk("ds64", 28);
      new DataView(ds64.buffer).setBigInt64(16, BigInt(dataBytes), true);
      const head = new TextEncoder().encode(`${magic}....WAVE`).fill(0xff, 4, 8);
      return scratch.write(`${magic} ${name}`, joinBytes([head, ds64, ...chunks]));
    };
    assert.deepEqual(heardFrom(file("tagged", 4 * TAPS, format, data, tag), 0), expected);
    assert.deepEqual(heardFrom(file("format last", 4 * TAPS, data, format), 0), expected);
    for (const unknown of [0, -1]) assert.deepEqual(heardFrom(file(`${unknown}`, unknown, format, data), 0), expected);
    assert.match((await problemWith(file("cut", 4 * TAPS, format, data.subarray(0, -4))))!, /truncated/);
    assert.match((await problemWith(file("huge", 2 ** 33, format, data)))!, /truncated/);
  }
});

Deno.test("an ID3 tag in front of WAV or FLAC is skipped", async () => {
  using scratch = new Scratch();
  const source = scratch.write("plain.wav", wav(noise(2 * TAPS)));
  const tag = Uint8Array.of(...new TextEncoder().encode("ID3"), 3, 0, 0, 0, 0, 2, 1, ...new Uint8Array(257));
  for (const plain of [source, await convert(source, scratch.path("plain.flac"))]) {
    const tagged = `${plain}.irs`;
    Deno.writeFileSync(tagged, joinBytes([tag, Deno.readFileSync(plain)]));
    assert.equal(await problemWith(tagged), undefined);
    assert.deepEqual(heardFrom(tagged, 0), heardFrom(plain, 0));
  }
  assert.match((await problemWith(scratch.write("cut.irs", tag.subarray(0, 100))))!, /truncated/);
});

Deno.test("a file that cannot be used is named with the cause and a remedy, and sound goes on", async () => {
  using scratch = new Scratch();
  const good = scratch.write("good.wav", wav(noise(20000)));
  const flac = Deno.readFileSync(await convert(good, scratch.path("good.flac")));
  const long = scratch.write("long.wav", wav(noise(61 * 8000), { channels: 1, rate: 8000 }));
  // Written to a pipe, a FLAC file does not give its length.
  const longFlac = (await new Deno.Command("ffmpeg", { args: ["-i", long, "-f", "flac", "-"] }).output()).stdout;
  await run(["mkfifo", scratch.path("fifo")]);
  const cases: [string, RegExp][] = [
    [scratch.path("absent.irs"), /No such file/],
    [scratch.write("empty.irs", ""), /is empty/],
    [scratch.write("page.irs", "<!DOCTYPE html><html></html>"), /is a web page, not audio/],
    [scratch.write("error.irs", "\ufeff\n\n<!-- 404 -->\n<HTML lang=en>"), /is a web page, not audio/],
    [scratch.write("lfs.irs", "version https://git-lfs.github.com/spec/v1\n"), /Git LFS pointer/],
    [scratch.write("preset.irs", "<?xml version='1.0'?><map/>"), /neither WAV nor FLAC/],
    [scratch.write("zeros.irs", new Uint8Array(5000)), /neither WAV nor FLAC/],
    [scratch.path("fifo"), /is a pipe or a device/],
    ["/dev/zero", /is a pipe or a device/],
    [scratch.folder, /is a folder/],
    [scratch.write("cut.irs", Deno.readFileSync(good).subarray(0, 9000)), /truncated/],
    [scratch.write("header.irs", Deno.readFileSync(good).subarray(0, 30)), /truncated/],
    [scratch.write("cut.flac", flac.subarray(0, flac.length - 5000)), /truncated/],
    [scratch.write("none.irs", wav(new Float32Array())), /no samples/],
    [scratch.write("silent.irs", wav(new Float32Array(100))), /only silence/],
    [scratch.write("nan.irs", wav(noise(100).fill(NaN, 50, 51))), /not finite/],
    [scratch.write("infinite.irs", wav(noise(100).fill(-Infinity, 99))), /not finite/],
    [scratch.write("three.irs", wav(noise(300), { channels: 3 })), /3 channels; use 1, 2 or 4/],
    [scratch.write("slow.irs", wav(noise(300), { rate: 0 })), /rate of 0 Hz/],
    [await convert(good, scratch.path("adpcm.wav"), "-c:a", "adpcm_ms"), /compressed/],
    [long, /limit of 60 s/],
    [scratch.write("long.flac", longFlac), /limit of 60 s/],
  ];
  const input = noise(2000);
  for (const [path, cause] of cases) {
    using harness = new Harness({ ...FLAT, conv_enable: true, conv_ir_path: path });
    assert.ok(distance(harness.play(input).end().samples(), input, IDLE_GAIN) < 1e-3, path);
    const [warning, ...more] = harness.messages("warning");
    assert.ok(warning.includes(path) && warning.includes("; "), warning);
    assert.match(warning, cause);
    assert.deepEqual(more, []);
    const because = warning.slice(warning.indexOf(path) + path.length + 1);
    assert.deepEqual(inspectImpulse(path), { usable: false, problem: await problemWith(path), cause: because });
  }
});

Deno.test("a damaged WAV header gives a message or finite sound", async () => {
  using scratch = new Scratch();
  const good = wav(noise(64));
  const random = noise(6000, { seed: 7, peak: 1 }).map(Math.abs);
  let refused = 0;
  for (let round = 0; round < 1000; round++) {
    const [a, b, c, d, e] = random.subarray(6 * round);
    const bytes = good.slice(0, round % 4 === 0 ? Math.floor(e * good.length) : undefined);
    bytes[Math.floor(4 + 40 * a)] = 256 * b;
    if (round % 2) bytes[Math.floor(4 + 40 * c)] = [0, 1, 0x7f, 0xff][Math.floor(4 * d)];
    const path = scratch.write(`${round}.irs`, bytes);
    if (await problemWith(path)) refused++;
    else if (round % 5 === 0) assert.ok(heardFrom(path, 0).every(Number.isFinite));
  }
  assert.ok(refused > 300 && refused < 950, `${refused} refused`);
});
