/** What `viperfxd render` does about bad files, bad arguments and failures part-way. */

import assert from "node:assert/strict";
import { openInput } from "../src/render/input.ts";
import { findElement, Pipeline } from "../src/native/gstreamer.ts";
import { libraryPath } from "../src/native/library.ts";
import { Processor } from "../src/native/processor.ts";
import { Render } from "../src/native/render.ts";
import { decoding } from "../src/render/descriptions.ts";
import { convert } from "./support/ffmpeg.ts";
// Keeps the library loaded after this file's tests, since GStreamer goes on pointing into it.
import "./support/gst_library.ts";
import { programCommand, run, spawnViperfxd, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { noise, RATE, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const SOUND = wav(noise(4 * RATE));
const KINDS = ["wav", "aiff", "au", "flac", "wv", "tta", "ogg", "opus", "mp3", "aac", "m4a", "mka"];

function render(scratch: Scratch, ...args: string[]) {
  return viperfxd(["render", ...args], { cwd: scratch.folder, env: scratch.env });
}

async function encodeAll(scratch: Scratch): Promise<Uint8Array[]> {
  const source = await convert(scratch.write("floats.wav", SOUND), scratch.path("source.wav"));
  const paths = await Promise.all(KINDS.map((kind) => convert(source, scratch.path(`whole.${kind}`))));
  return paths.map((path) => Deno.readFileSync(path));
}

Deno.test("truncated and other bad files are each reported and leave no output, and the rest are rendered", async () => {
  using scratch = new Scratch();
  (await encodeAll(scratch)).forEach((bytes, index) => {
    scratch.write(`in/whole ${index}.${KINDS[index]}`, bytes);
    scratch.write(`in/cut ${index}.${KINDS[index]}`, bytes.subarray(0, Math.floor(0.7 * bytes.length)));
  });
  scratch.write("in/empty.wav", "");
  scratch.write("in/text.mp3", "This is no sound at all.");
  const { code, stdout, stderr } = await render(scratch, "in", "absent.wav", "out", "--to", "wav");
  assert.equal(code, 1);
  assert.match(stdout, /12 rendered, 15 failed/, stderr);
  KINDS.forEach((kind, index) => assert.match(stderr, new RegExp(`in/cut ${index}.${kind}: it is truncated`)));
  assert.match(stderr, /in\/empty.wav: .*empty/);
  assert.match(stderr, /in\/text.mp3: it is not a kind of audio file/);
  assert.match(stderr, /absent.wav: .*no such file/);
  assert.deepEqual(scratch.files("out"), KINDS.map((_, index) => `whole ${index}.wav`).sort());
});

Deno.test("no damage to a header makes the check for truncation fail or hang", async () => {
  using scratch = new Scratch();
  const random = noise(20000, { peak: 1 }).map(Math.abs).values();
  const below = (limit: number) => Math.floor(random.next().value! * limit);
  let truncated = 0;
  for (const whole of await encodeAll(scratch)) {
    for (let round = 0; round < 100; round++) {
      const bytes = whole.slice(0, 1 + below(round % 2 ? 200 : 5000));
      for (let change = 0; change < 3; change++) bytes[4 + below(60)] = [0, 1, 0xff, below(256)][below(4)];
      using stack = new DisposableStack();
      await openInput(scratch.write("damaged", bytes), false, stack).catch((error) => {
        assert.match(error.message, /^it (is|holds) /);
        truncated++;
      });
    }
  }
  assert.ok(truncated > 400);
});

Deno.test("truncated WAV on a pipe is reported", async () => {
  using scratch = new Scratch();
  const stdin = SOUND.subarray(0, 100_000);
  const { code, stderr } = await viperfxd(["render", "-", "out.wav"], { cwd: scratch.folder, stdin });
  assert.deepEqual([code, scratch.files()], [1, []]);
  assert.match(stderr, /standard input: it is truncated/);
});

Deno.test("an input is never written over, by any of its names, and two inputs never share an output", async () => {
  using scratch = new Scratch();
  const input = scratch.write("in/a.wav", SOUND);
  Deno.symlinkSync(input, scratch.path("link.wav"));
  Deno.linkSync(input, scratch.path("twin.wav"));
  const attempts = [["in/a.wav", "in/../in/a.wav"], ["in/a.wav", "link.wav"], ["twin.wav", "in/a.wav"], ["in", "in"]];
  for (const { code, stderr } of await Promise.all(attempts.map((paths) => render(scratch, ...paths)))) {
    assert.equal(code, 1);
    assert.match(stderr, /is an input/);
  }
  assert.deepEqual(Deno.readFileSync(input), SOUND);

  scratch.write("other/a.wav", SOUND);
  const { code, stderr } = await render(scratch, "in/a.wav", "other/a.wav", "out");
  assert.deepEqual([code, scratch.files("out")], [1, ["a.wav"]]);
  assert.match(stderr, /other\/a.wav: in\/a.wav also goes to out\/a.wav/);
});

Deno.test("when a write fails, the older file stays whole and no partial one is left", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", SOUND);
  scratch.write("out.wav", "older");
  // The launcher must have unpacked itself before the limit is set.
  await viperfxd(["--version"]);
  const limited = ["bash", "-c", 'ulimit -f 1000; exec "$@"', "-", ...programCommand()];
  const { code, stderr } = await run([...limited, "render", "in.wav", "out.wav", "--format", "f64"], {
    cwd: scratch.folder,
  });
  assert.deepEqual([code, scratch.read("out.wav"), scratch.files()], [1, "older", ["in.wav", "out.wav"]]);
  assert.match(stderr, /cannot write out.wav: file too large; it is left as it was/);
});

Deno.test("Ctrl-C leaves the older file whole and no partial one", async () => {
  using scratch = new Scratch();
  scratch.write("out.wav", "older");
  await run(["mkfifo", scratch.path("in")]);
  using writer = Deno.openSync(scratch.path("in"), { read: true, write: true });
  await using child = spawnViperfxd(["render", "in", "out.wav"], { cwd: scratch.folder });
  for (let sent = 0; sent < SOUND.length / 2;) sent += await writer.write(SOUND.subarray(sent, sent + 4096));
  await waitFor("a partial file", () => scratch.files().some((name) => Deno.statSync(scratch.path(name)).size > 1e5));
  const { code } = await child.stop("SIGINT");
  assert.deepEqual([code, scratch.read("out.wav"), scratch.files()], [130, "older", ["in", "out.wav"]]);
});

Deno.test("a missing plugin's message names its package", async () => {
  using scratch = new Scratch();
  const source = scratch.write("in.wav", SOUND);
  await Promise.all(["in.flac", "in.m4a"].map((name) => convert(source, scratch.path(name))));
  Deno.mkdirSync(scratch.path("plugins"));
  for (const element of ["filesrc", "decodebin", "audioconvert", "audioresample", "wavenc", "wavparse", "qtdemux"]) {
    Deno.symlinkSync(
      findElement(element)!.file,
      scratch.path(`plugins/${findElement(element)!.file.split("/").at(-1)}`),
    );
  }
  const finders = findElement("wavenc")!.file.replace("wavenc", "typefindfunctions");
  Deno.symlinkSync(finders, scratch.path("plugins/libgsttypefindfunctions.so"));
  const env = {
    GST_PLUGIN_SYSTEM_PATH_1_0: scratch.path("plugins"),
    GST_PLUGIN_PATH_1_0: "",
    GST_REGISTRY_1_0: scratch.path("registry"),
  };
  for (
    const [input, output, message] of [
      ["in.wav", "out.opus", /opusenc.*install the package gstreamer1.0-plugins-base/],
      ["in.wav", "out.mp3", /lamemp3enc.*install the package gstreamer1.0-plugins-good/],
      ["in.flac", "out.wav", /FLAC.*install the package gstreamer1.0-plugins-good/],
      ["in.m4a", "out.wav", /AAC.*install the package gstreamer1.0-libav/],
    ] as const
  ) {
    const { code, stderr } = await viperfxd(["render", input, output], { cwd: scratch.folder, env });
    assert.equal(code, 1);
    assert.match(stderr, message);
  }
});

Deno.test("the effects are applied when GStreamer has already loaded another copy of the plugin", async () => {
  using scratch = new Scratch();
  scratch.write("in.wav", SOUND);
  scratch.write("plugins/libgstviperfx.so", Deno.readFileSync(libraryPath()));
  const env = {
    GST_PLUGIN_PATH_1_0: scratch.path("plugins"),
    GST_REGISTRY_1_0: scratch.path("registry"),
    GST_REGISTRY_FORK: "no",
  };
  const { stdout, stderr } = await viperfxd(["render", "in.wav", "out.wav"], { cwd: scratch.folder, env });
  assert.match(stdout, /level -6.0 dB/, stderr);
});

Deno.test("channels that GStreamer cannot convert or mix are refused with the cause", async () => {
  using scratch = new Scratch();
  const cases: [number, string[], RegExp][] = [
    [64, ["out.wav"], /64 channels, and the limit is 63/],
    [65, ["out.ogg"], /65 channels, and the limit is 63/],
    [12, ["out.flac"], /12 channels have no positions/],
    [2, ["out.wav", "--channels", "9"], /use --channels 8 or fewer/],
  ];
  await Promise.all(cases.map(async ([channels, args, message]) => {
    const floats = scratch.write(`${channels}.wav`, wav(noise(1000 * channels), { channels }));
    const { code, stderr } = await render(scratch, floats, ...args);
    assert.equal(code, 1, stderr);
    assert.match(stderr, message);
  }));
  assert.deepEqual(scratch.files().filter((name) => !/^\d+\.wav$/.test(name)), []);
});

Deno.test("a name that is not UTF-8 is reported as such", async () => {
  using scratch = new Scratch();
  scratch.write("in/a.wav", SOUND);
  await run(["bash", "-c", "mv in/a.wav in/$'caf\\xe9.wav'"], { cwd: scratch.folder });
  const { code, stderr } = await render(scratch, "in", "out");
  assert.equal(code, 1);
  assert.match(stderr, /its name is not UTF-8; rename it/);
});

Deno.test("a pipeline that is still starting does not start a writer that has no file name yet", async () => {
  using scratch = new Scratch();
  using processor = new Processor();
  const kinds: string[] = [];
  await using pipeline = new Pipeline(decoding(false), processor, ({ kind }) => kinds.push(kind));
  new Render(pipeline).extend("identity ! filesink name=writer");
  pipeline.set("reader", "location", scratch.write("in.wav", SOUND));
  await pipeline.play();
  await waitFor("the first sound or an error", () => kinds.includes("decoded") || kinds.includes("error"));
  assert.ok(!kinds.includes("error"));
});

Deno.test("arguments that cannot be meant are wrong usage, and nothing is written", async () => {
  using scratch = new Scratch();
  scratch.write("a.wav", SOUND);
  const cases: [string[], RegExp][] = [
    [["a.wav"], /needs an input and an output/],
    [["a.wav", "b.xyz"], /\.wav, \.flac, \.ogg, \.opus or \.mp3/],
    [["a.wav", "a.wav", "b.wav"], /several inputs need a folder/],
    [["a.wav", "b.flac", "--format", "f32"], /FLAC cannot hold --format f32; use s8, s16, s24/],
    [["a.wav", "b.opus", "--rate", "44100"], /Opus cannot hold --rate 44100/],
    [["a.wav", "b.mp3", "--channels", "6"], /use 2 or fewer/],
    [["a.wav", "b.wav", "--rate", "fast"], /8000 to 384000/],
  ];
  await Promise.all(cases.map(async ([args, message]) => {
    const { code, stderr } = await render(scratch, ...args);
    assert.equal(code, 2, stderr);
    assert.match(stderr, message);
  }));
  assert.deepEqual(scratch.files(), ["a.wav"]);
});
