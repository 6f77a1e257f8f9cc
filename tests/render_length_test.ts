/** `viperfxd render` keeps all the sound of odd, joined and long inputs, or fails. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { findElement } from "../src/native/gstreamer.ts";
import { ascii, FileBytes, joined, littleBytes } from "../src/render/bytes.ts";
import { Inflow } from "../src/render/inflow.ts";
import { readForm } from "../src/render/chunks.ts";
import { WavInput } from "../src/render/wav_input.ts";
import { completeWav } from "../src/render/wav_output.ts";
import { convert, decode } from "./support/ffmpeg.ts";
import { distance } from "./support/harness.ts";
import { programCommand, run, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { bytesOf, interleave, noise, RATE, rms, sine, stereo, wav } from "./support/signal.ts";

const OFF = ["--set", "fx_enable=false"];
const SOUND = noise(2 * 20001);
const SAMPLES = bytesOf(SOUND);
const FORMAT = wav(SOUND).subarray(12, 36);
const TAG = chunk("LIST", joined(ascii("INFO"), chunk("INAM", ascii("Small room\0\0"))));

function chunk(name: string, content: Uint8Array, size = content.length): Uint8Array {
  return joined(ascii(name), littleBytes(size, 4), content);
}

function riffHead(size: number, trailerBytes = 0): Uint8Array {
  return joined(chunk("RIFF", ascii("WAVE"), size + 36 + trailerBytes), FORMAT, chunk("data", ascii(""), size));
}

function rf64Head(size: number, trailerBytes = 0): Uint8Array {
  const sizes = [size && size + 72 + trailerBytes, size, size / 8].map((value) => littleBytes(value, 8));
  const ds64 = chunk("ds64", joined(...sizes, littleBytes(0, 4)));
  return joined(chunk("RF64", ascii("WAVE"), 0xffff_ffff), ds64, FORMAT, chunk("data", ascii(""), 0xffff_ffff));
}

/** Renders the folder `in` to WAV, and gives each file's entry of the summary by its name. */
async function renderFolder(scratch: Scratch, env = {}) {
  const args = ["render", "in", "out", "--to", "wav", "--json", ...OFF];
  const { stdout, stderr } = await viperfxd(args, { cwd: scratch.folder, env: { ...scratch.env, ...env } });
  assert.doesNotMatch(stderr, /WARNING|CRITICAL/);
  const warnings = stderr.replace(/.*master switch.*\n/, "");
  return { warnings, entries: Object.fromEntries(JSON.parse(stdout).map((entry) => [entry.input.slice(3), entry])) };
}

/** `RENDER` in the script stands for the command, with the master switch off. */
function shell(scratch: Scratch, script: string) {
  const line = script.replaceAll("RENDER", `"$@" render ${OFF.join(" ")}`);
  const env = { TMPDIR: scratch.folder };
  return run(["bash", "-o", "pipefail", "-c", line, "-", ...programCommand()], { cwd: scratch.folder, env });
}

async function encoded(scratch: Scratch, name: string, source: Uint8Array, ...options: string[]): Promise<Uint8Array> {
  return Deno.readFileSync(await convert(scratch.write(`${name}.source.wav`, source), scratch.path(name), ...options));
}

Deno.test("WAV gives just its samples, whatever its header says of their size and whatever follows them", async () => {
  using scratch = new Scratch();
  const size = SAMPLES.length;
  const files = {
    "zero.wav": [riffHead(0), SAMPLES],
    "sox.wav": [riffHead(0x7fff_f000), SAMPLES],
    "ffmpeg.wav": [riffHead(0xffff_ffff), SAMPLES],
    "stale.wav": [riffHead(8000), SAMPLES],
    "tagged.wav": [riffHead(size, TAG.length), SAMPLES, TAG],
    "tag outside.wav": [riffHead(size), SAMPLES, chunk("id3 ", SAMPLES)],
    "rubbish.wav": [riffHead(size), SAMPLES, SAMPLES.subarray(0, 999)],
    "long header.wav": [riffHead(0).subarray(0, 36), chunk("bext", SAMPLES), chunk("data", SAMPLES)],
    "rf64.wav": [rf64Head(size, TAG.length), SAMPLES, TAG],
    "piped rf64.wav": [rf64Head(0), SAMPLES],
    "wave64.w64": [await encoded(scratch, "a.w64", wav(SOUND), "-c:a", "pcm_f32le")],
  };
  for (const [name, parts] of Object.entries(files)) scratch.write(`in/${name}`, joined(...parts));
  const { warnings } = await renderFolder(scratch);
  assert.match(warnings, /^viperfxd: in\/stale.wav: its header gives too short a length[^\n]*\n$/);
  assert.equal((await decode(scratch.path("out/rf64.wav"))).tags.title, "Small room");
  for (const name of Object.keys(files)) {
    const output = Deno.readFileSync(scratch.path(`out/${name.replace(".w64", ".wav")}`));
    assert.deepEqual(output.subarray(36, 44 + size), chunk("data", SAMPLES), name);
  }

  const fifos = Object.keys(files).map((name) => `<(cat 'in/${name}')`);
  const piped = JSON.parse((await shell(scratch, `RENDER ${fifos.join(" ")} piped --to wav --json`)).stdout);
  assert.deepEqual(piped.map(({ frames, error }) => frames ?? error), fifos.map(() => 20001));
});

Deno.test("WAV is fed past 2 and 4 GiB, with true, unknown and wrapped sizes, up to the tag that follows", async () => {
  const size = 2 ** 32 + 2 ** 20;
  const cases: [head: Uint8Array, bytes: number, trailer: Uint8Array][] = [
    [riffHead(2 ** 31 + 8, TAG.length), 2 ** 31 + 8, TAG],
    [riffHead(0x7fff_0000, TAG.length), 0x7fff_0000, TAG],
    [riffHead(0x7fff_0000), size, ascii("")],
    [riffHead(0xffff_ffff), size, ascii("")],
    [riffHead(size, TAG.length), size, TAG],
    [riffHead(size), size + 2 ** 32, ascii("")],
    [rf64Head(size, TAG.length), size, TAG],
  ];
  for (const [head, bytes, trailer] of cases) {
    using scratch = new Scratch();
    using file = new FileBytes(scratch.write("head", head));
    const input = WavInput.read(file, readForm(file, 0)!)!;
    const parts = [head, bytes, trailer];
    const read = (block: Uint8Array) => {
      const part = parts.shift() ?? ascii("");
      if (typeof part !== "number") return Promise.resolve((block.set(part), part.length));
      // The rest of the samples are whatever the block holds already, which costs no time.
      block.fill(0, 0, 256);
      if (part > block.length) parts.unshift(part - block.length);
      return Promise.resolve(Math.min(part, block.length));
    };
    let fed = -44;
    for await (const part of input.feed(new Inflow({ read }))) fed += part.length;
    assert.deepEqual([fed, input.findings], [bytes, { frames: bytes / 8 }]);
  }
});

Deno.test("WAV output is RF64 just when RIFF cannot hold it, whichever it was begun as", async () => {
  using scratch = new Scratch();
  const small = scratch.write("small.wav", joined(rf64Head(SAMPLES.length), SAMPLES, TAG));
  assert.ok(!await completeWav(small, 3, 20002));
  assert.ok(await completeWav(small, 3, 20001));
  const { samples, tags } = await decode(small);
  assert.deepEqual([scratch.read("small.wav").slice(0, 4), samples, tags.title], ["RIFF", SOUND, "Small room"]);

  // A lower limit stands in for 4 GiB, all of which would be moved.
  const long = bytesOf(noise(2 * 600_000));
  const grown = scratch.write("grown.wav", joined(riffHead(long.length), long, TAG));
  assert.ok(await completeWav(grown, 3, 600_000, 1e6));
  assert.equal(Buffer.compare(Deno.readFileSync(grown), joined(rf64Head(long.length, TAG.length), long, TAG)), 0);

  const size = 2 ** 32 + 8;
  const sparse = scratch.write("sparse.wav", rf64Head(size).fill(0, 20, 28));
  Deno.truncateSync(sparse, 80 + size);
  assert.ok(await completeWav(sparse, 3, size / 8));
  using file = new FileBytes(sparse);
  assert.deepEqual(file.bytes(0, 80), rf64Head(size));
});

Deno.test("WAV from a pipe becomes plain RIFF, and WAV on a pipe says that its size is unknown", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", joined(riffHead(0xffff_ffff), SAMPLES));
  const { code, stderr } = await shell(
    scratch,
    "cat in.wav | RENDER - file.wav --format f64 && RENDER in.wav - > new.wav && " +
      "RENDER in.wav - | cat > piped.wav && RENDER in.wav - >> appended.wav",
  );
  assert.equal(code, 0, stderr);
  const bytes = (name: string) => Deno.readFileSync(scratch.path(name));
  assert.deepEqual(bytes("file.wav").subarray(0, 12), chunk("RIFF", ascii("WAVE"), bytes("file.wav").length - 8));
  assert.deepEqual(bytes("new.wav").subarray(36, 44), riffHead(SAMPLES.length).subarray(36));
  const unknown = joined(riffHead(0xffff_ffff).fill(0xff, 4, 8), SAMPLES);
  for (const name of ["piped.wav", "appended.wav"]) assert.deepEqual(bytes(name), unknown, name);
});

Deno.test("joined MP3 and chained Ogg files keep every part, on time and in the widest format", async () => {
  using scratch = new Scratch();
  const tones = (rate: number) => interleave(sine(500, rate / 2, { rate }), sine(900, rate / 2, { rate }));
  const sources = { a: wav(tones(RATE)), b: wav(sine(700, 11025, { rate: 22050 }), { rate: 22050, channels: 1 }) };
  const id3v1 = joined(ascii("TAG"), new Uint8Array(125));
  const cover = joined(ascii("ID3\x03\0\0\0\x09\x62\x08"), SAMPLES);
  for (const kind of ["mp3", "ogg"]) {
    const [a, again, b] = await Promise.all(
      ["a", "a", "b"].map((name, index) => encoded(scratch, `${index}.${kind}`, sources[name], "-b:a", "64k")),
    );
    const files = { aa: [a, again], aba: [a, b, again], ba: [b, id3v1, cover, a] };
    for (const [name, parts] of Object.entries(files)) scratch.write(`in/${name} ${kind}.${kind}`, joined(...parts));
    if (kind === "ogg") scratch.write("in/twice.ogg", joined(a, a));
  }
  const bare = await encoded(scratch, "bare.mp3", sources.a, "-write_xing", "0", "-id3v2_version", "0");
  scratch.write("in/bare.mp3", joined(Deno.readFileSync(scratch.path("0.mp3")), bare));

  const { entries, warnings } = await renderFolder(scratch);
  assert.equal(warnings, "");
  for (const name of ["twice.ogg", "bare.mp3"]) assert.ok(entries[name].frames >= RATE, name);
  for (const name of scratch.files("out").filter((name) => name.includes(" "))) {
    const parts = [...name.split(" ")[0]];
    const { samples, rate, channels, frames } = await decode(scratch.path(`out/${name}`));
    assert.deepEqual([rate, channels, frames], [RATE, 2, parts.length * RATE / 2], name);
    parts.forEach((part, index) => {
      const heard = samples.subarray(index * RATE, (index + 1) * RATE);
      const expected = part === "a" ? tones(RATE) : stereo(sine(700, RATE / 2));
      assert.ok(distance(heard.subarray(4000, -4000), expected.subarray(4000, -4000)) < 0.04, `${name}: ${index}`);
    });
  }
});

Deno.test("a file that is damaged in the middle, or joined to one that would be lost, is refused", async () => {
  using scratch = new Scratch();
  const source = wav(noise(6 * RATE));
  const damaged = ["flac", "ogg", "opus", "mp3", "aac", "m4a", "mka"];
  const joins = ["wav", "w64", "aiff", "m4a", "mka"];
  await Promise.all([...new Set([...damaged, ...joins])].map(async (kind) => {
    const whole = await encoded(scratch, `whole.${kind}`, source);
    if (joins.includes(kind)) scratch.write(`in/joined ${kind}.${kind}`, joined(whole, whole));
    whole.set(SAMPLES.subarray(0, 2000), whole.length >> 1);
    if (damaged.includes(kind)) scratch.write(`in/damaged ${kind}.${kind}`, whole);
  }));
  const flacs = [source, wav(noise(9000), { rate: 8000 })].map((each, at) => encoded(scratch, `${at}.flac`, each));
  scratch.write("in/joined flac.flac", joined(...await Promise.all(flacs)));
  scratch.write("in/damaged rf64.wav", joined(rf64Head(2 ** 31), SAMPLES));
  scratch.write("in/damaged w64.w64", Deno.readFileSync(scratch.path("whole.w64")).subarray(0, -100));

  const { entries } = await renderFolder(scratch);
  assert.equal(Object.keys(entries).length, 15);
  for (const [name, { error }] of Object.entries(entries)) assert.match(`${error}`, RegExp(name.split(" ")[0]), name);
  assert.deepEqual(scratch.files("out"), []);
});

Deno.test("other kinds of file on a pipe are rendered whole, and reported if cut, leaving no copy", async () => {
  using scratch = new Scratch();
  for (const kind of ["m4a", "mp3", "flac", "ogg"]) {
    await encoded(scratch, `in.${kind}`, wav(noise(6 * RATE)));
    const whole = await shell(scratch, `cat in.${kind} | RENDER - out.wav --json`);
    assert.equal(JSON.parse(whole.stdout)[0].frames, 3 * RATE, kind);
    const cut = await shell(scratch, `head -c -1100 in.${kind} | RENDER - - | wc -c`);
    assert.equal(cut.code, 1, kind);
    assert.match(cut.stderr, /standard input: it is truncated/);
  }
  assert.deepEqual(scratch.files().filter((name) => !/^(in|out)\./.test(name)), []);
});

// faad is in gstreamer1.0-plugins-bad, and decodes AAC where gstreamer1.0-libav is not installed.
for (const decoder of ["avdec_aac", "avdec_aac_fixed", "faad"]) {
  Deno.test(`AAC through ${decoder} keeps its first and last frames`, { ignore: !findElement(decoder) }, async () => {
    using scratch = new Scratch();
    const sweep = stereo(new Float32Array(30011).map((_, frame) => 0.3 * Math.sin(0.03 * frame + 4e-6 * frame ** 2)));
    const source = scratch.write("sweep.wav", wav(sweep));
    // Only MP4 says how much of the start is the encoder's silence.
    const delays = { "a.m4a": 0, "b.aac": 1024, "c.mka": 1024 };
    Deno.mkdirSync(scratch.path("in"));
    await Promise.all(Object.keys(delays).map((name) => convert(source, scratch.path(`in/${name}`), "-c:a", "aac")));
    await renderFolder(scratch, { GST_PLUGIN_FEATURE_RANK: `${decoder}:300` });
    for (const [name, delay] of Object.entries(delays)) {
      const { samples, frames } = await decode(scratch.path(`out/${name[0]}.wav`));
      assert.equal(frames, delay ? 31 * 1024 : 30011, name);
      assert.ok(rms(sweep.map((sample, index) => sample - samples[2 * delay + index])) < 0.02, name);
    }
  });
}
