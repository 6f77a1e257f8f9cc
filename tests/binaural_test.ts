/** Virtual surround as users meet it: in `render`, in the element and from files. FFmpeg is the judge. */

import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { Processor } from "../src/native/processor.ts";
import { applySettings } from "../src/store/apply.ts";
import { Bus, serve } from "./support/bus.ts";
import { convert, decode } from "./support/ffmpeg.ts";
import { distance, FLAT, Harness, IDLE_GAIN, nsOf, processed } from "./support/harness.ts";
import { run, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";
import { Session } from "./support/session.ts";
import { sofa } from "./support/sofa.ts";
import { amplitudeAt, channel, decibels, interleave, noise, RATE, rms, sine, wav } from "./support/signal.ts";
import { waitFor } from "./support/wait.ts";

const KEMAR = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";
const ON = { ...FLAT, binaural_enable: true };
const SEVEN_ONE = { element: "viperfxbinaural", channels: 8, mask: 0xc3f };

/** The HeSuVi channels to the left and the right ear. */
const PATHS = { FL: [0, 1], FR: [8, 7], FC: [6, 13], BL: [4, 5], BR: [12, 11], SL: [2, 3], SR: [10, 9] };

function hesuvi(channels = 14, frames = 300): Uint8Array {
  return wav(noise(channels * frames, { peak: 0.05, seed: 77 }), { channels });
}

async function render(scratch: Scratch, input: string, settings: object, ...more: string[]) {
  const sets = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  const output = scratch.path(`${crypto.randomUUID()}.wav`);
  const result = await viperfxd(["render", input, output, ...sets, ...more], { env: scratch.env });
  assert.equal(result.code, 0, result.stderr);
  assert.equal(result.stderr, "");
  return output;
}

async function ffmpeg(...args: string[]): Promise<string> {
  const { code, stderr } = await run(["ffmpeg", "-hide_banner", "-nostats", "-y", ...args]);
  assert.equal(code, 0, stderr);
  return stderr;
}

Deno.test("render gives the two ears of 7.1 and of both kinds of 5.1, as FFmpeg's headphone does", async () => {
  using scratch = new Scratch();
  const file = scratch.write("head.wav", hesuvi());
  const layouts = { "7.1": "FL FR FC LFE BL BR SL SR", "5.1": "FL FR FC LFE BL BR", "5.1(side)": "FL FR FC LFE SL SR" };
  for (const [layout, text] of Object.entries(layouts)) {
    const names = text.split(" ");
    const raw = scratch.write("raw.wav", wav(noise(names.length * 5001, { peak: 0.05 }), { channels: names.length }));
    const relabel = `channelmap=${names.map((_, index) => index).join("|")}:${layout}`;
    const input = await convert(raw, scratch.path("in.wav"), "-af", relabel, "-c:a", "pcm_f32le");
    // The filter needs as many responses as channels, so it always gets 7.1. It lowers that by 24 dB.
    const all = layouts["7.1"].split(" ");
    const order = all.flatMap((name) => PATHS[name] ?? PATHS.FC).map((from, to) => `c${to}=c${from}`);
    const graph = `[0]pan=7.1|${names.map((name) => `${name}=${name}`).join("|")}[wide];` +
      `[1]pan=hexadecagonal|${order.join("|")}[h];[wide][h]headphone=map=${all.join("|")}:hrir=multich:gain=24`;
    await ffmpeg("-i", input, "-i", file, "-filter_complex", graph, "-c:a", "pcm_f32le", scratch.path("wanted.wav"));
    const got = await decode(await render(scratch, input, { ...ON, binaural_path: file }));
    assert.equal(got.channels, 2);
    assert.ok(distance(got.samples, (await decode(scratch.path("wanted.wav"))).samples, IDLE_GAIN) < 1e-6, layout);
  }
  const args = ["render", "in.wav", "out.wav", "--set", "binaural_enable=true", "--set", "fx_enable=true"];
  const refused = await viperfxd([...args, "--channels", "6"], { env: scratch.env, cwd: scratch.folder });
  assert.match(refused.stderr, /virtual surround gives 2 channels/);
});

Deno.test("the element takes 7.1 in any format and gives two channels, with the length and times that came", () => {
  const input = interleave(...Array.from({ length: 8 }, (_, index) => sine(200 * (index + 1), 4800, { peak: 0.05 })));
  const wanted = processed(ON, input, SEVEN_ONE);
  assert.equal(wanted.length, 2 * 4800);
  assert.ok(rms(wanted) > 0.03);
  const planes = (samples, channels) =>
    Float32Array.from(Array.from({ length: channels }, (_, index) => [...channel(samples, index, channels)]).flat());
  for (
    const [format, Type, scale] of [["F32LE", Float32Array, 1], ["S16LE", Int16Array, 32768], [
      "F64LE",
      Float64Array,
      1,
    ]]
  ) {
    for (const planar of [false, true]) {
      using harness = new Harness(ON, { ...SEVEN_ONE, format, planar });
      harness.push(new Uint8Array(Type.from(planar ? planes(input, 8) : input, (x) => x * scale).buffer));
      let done = 0;
      for (const { bytes, frames, ptsNs } of harness.end().outputs) {
        const part = wanted.subarray(2 * done, 2 * (done + frames));
        assert.ok(distance(new Type(bytes.buffer), planar ? planes(part, 2) : part, scale) < 5e-4 * scale, format);
        assert.ok(Math.abs(ptsNs - nsOf(done)) <= 1);
        done += frames;
      }
      assert.equal(done, 4800);
    }
  }
});

Deno.test("a HeSuVi file keeps its gain and the time between the ears at another rate", () => {
  using scratch = new Scratch();
  const taps = new Float32Array(14 * 40);
  [taps[2], taps[14 * 31 + 3]] = [0.8, 0.4];
  const settings = { ...ON, binaural_path: scratch.write("head.wav", wav(taps, { channels: 14 })) };
  for (const rate of [16000, 44100, 96000]) {
    const wave = (gain: number, lateS: number) =>
      new Float32Array(rate / 5).map((_, frame) => gain * Math.sin(2 * Math.PI * 3000 * (frame / rate - lateS)));
    const input = interleave(...Array.from({ length: 8 }, (_, index) => wave(index === 6 ? 0.5 : 0, 0)));
    const ears = processed(settings, input, { ...SEVEN_ONE, rate });
    for (const [ear, wanted] of [wave(0.4, 0), wave(0.2, 31 / RATE)].entries()) {
      assert.ok(distance(channel(ears, ear).subarray(900, -900), wanted.subarray(900, -900), IDLE_GAIN) < 1e-3);
    }
  }
});

Deno.test("switching the built-in head on changes loudness by under 1.5 LU", async () => {
  using scratch = new Scratch();
  const loudnessOf = async (samples: Float32Array) => {
    const report = await ffmpeg("-i", scratch.write("a.wav", wav(samples)), "-af", "ebur128", "-f", "null", "-");
    return Number(/Summary:[^]*?I: +(\S+) LUFS/.exec(report)![1]);
  };
  const pink = [];
  for (let seed = 0; seed < 7; seed++) {
    await ffmpeg("-f", "lavfi", "-i", `anoisesrc=c=pink:a=0.1:d=2:seed=${seed}`, scratch.path("pink.wav"));
    pink.push((await decode(scratch.path("pink.wav"))).samples);
  }
  const none = new Float32Array(pink[0].length);
  for (const text of ["00------", "01------", "--0-----", "012-34--", "012-3456"]) {
    const input = interleave(...[...text].map((source) => pink[source] ?? none));
    const [off, on] = [
      await loudnessOf(processed(FLAT, input, SEVEN_ONE)),
      await loudnessOf(processed(ON, input, SEVEN_ONE)),
    ];
    assert.ok(Math.abs(on - off) < 1.5, `${text}: from ${off} to ${on} LUFS`);
  }
});

Deno.test("a SOFA file is played as measured, from the angles that are set", () => {
  const click = new Float32Array(8 * 2000);
  click[6] = 0.1;
  // How much later and weaker the right ear is, as libmysofa's own filters give it.
  for (
    const [setting, angle, lag, weakerDb] of [["front", 30, 12, 8.4], ["side", 90, 35, 11.8], ["rear", 150, 13, 6.1]]
  ) {
    const input = click.map((_, index) => index === { front: 0, side: 6, rear: 4 }[setting] ? 0.1 : 0);
    const [left, right] = [0, 1].map((ear) =>
      channel(processed({ ...ON, binaural_path: KEMAR }, input, SEVEN_ONE), ear)
    );
    const match = (by: number) => left.reduce((sum, sample, at) => sum + sample * (right[at + by] ?? 0), 0);
    const matches = Array.from({ length: 50 }, (_, by) => match(by));
    assert.ok(Math.abs(matches.indexOf(Math.max(...matches)) - lag) <= 1, `${angle}°`);
    assert.ok(Math.abs(decibels(rms(left) / rms(right)) - weakerDb) < 0.2, `${angle}°`);
  }
  const rear = click.map((_, index) => index === 4 ? 0.1 : 0);
  const angles = { ...ON, binaural_path: KEMAR, binaural_side_angle: 110, binaural_rear_angle: 110 };
  assert.ok(distance(processed(angles, click, SEVEN_ONE), processed(angles, rear, SEVEN_ONE)) < 1e-7);
  const tone = interleave(sine(2500, 9600, { peak: 0.01 }), sine(100, 9600, { peak: 0.01 }));
  const raw = processed({ ...ON, binaural_path: KEMAR }, tone);
  assert.ok(decibels(amplitudeAt(channel(raw, 0), 2500) / amplitudeAt(channel(raw, 1), 100)) > 15);
});

Deno.test("any SOFA file gives each speaker its nearest measurement, with the delays that it stores apart", async () => {
  using scratch = new Scratch();
  // A measurement is told by how much weaker and later the right ear is.
  const at = (position: number[], weaker: number, later: number) => {
    const tap = (height: number) => Array.from({ length: 64 }, (_, frame) => frame === 20 ? height : 0);
    return { position, left: tap(1), right: tap(weaker), delays: [30, 30 + later] };
  };
  const azimuths = [28, -33, 0, 155, 210, 90, 265];
  const wanted = azimuths.map((azimuth, index) => at([azimuth, 0, 1.5], (index + 1) / 10, 4 * index - 12));
  const all = [at([30, 40, 1.5], 2, 0), at([90, 0, 0.3], 2, 0), at([60, 0, 1.5], 2, 0), ...wanted];
  const toCartesian = ({ position: [left, up, metres], ...rest }) => {
    const [a, e] = [left, up].map((degrees) => degrees * Math.PI / 180);
    return {
      ...rest,
      position: [Math.cos(a) * Math.cos(e), Math.sin(a) * Math.cos(e), Math.sin(e)].map((x) => x * metres),
    };
  };
  const files = [
    [await sofa(scratch, "a.sofa", all), 1],
    [await sofa(scratch, "b.sofa", all.map(toCartesian), { rate: 96000, cartesian: true }), 2],
  ];
  for (const [binaural_path, framesInOne] of files) {
    for (const [index, speaker] of [0, 1, 2, 4, 5, 6, 7].entries()) {
      const click = new Float32Array(8 * 2000).fill(0.05, 8 * 500 + speaker, 8 * 500 + speaker + 1);
      const ears = processed({ ...ON, binaural_path }, click, SEVEN_ONE);
      const [left, right] = [0, 1].map((ear) => channel(ears, ear));
      const arrival = (ear: Float32Array) => ear.indexOf(Math.max(...ear));
      assert.equal(arrival(right) - arrival(left), (4 * index - 12) / framesInOne, `speaker ${speaker}`);
      assert.ok(Math.abs(rms(right) / rms(left) - (index + 1) / 10) < 0.005, `speaker ${speaker}`);
    }
  }
  using processor = new Processor();
  const binaural_path = await sofa(scratch, "c.sofa", all, { convention: "GeneralFIR" });
  assert.match((await applySettings(processor, { ...ON, binaural_path }, scratch.folder))[0], /SimpleFreeFieldHRIR/);
});

Deno.test("without libmysofa, a SOFA file is refused with the package's name, and the built-in head plays", async () => {
  using scratch = new Scratch();
  scratch.write("lib/libmysofa.so.1", "");
  const env = { ...scratch.env, LD_LIBRARY_PATH: scratch.path("lib") };
  const refused = await viperfxd(["preset", "import", KEMAR], { env });
  assert.equal(refused.code, 1);
  assert.match(refused.stderr, /libmysofa is missing; install the package libmysofa1/);
  const args = ["response", "--json", "--set", "fx_enable=true", "--set", "binaural_enable=true"];
  const [without, usual] = [await viperfxd(args, { env }), await viperfxd(args, { env: scratch.env })];
  assert.deepEqual([without.code, without.stdout], [0, usual.stdout]);
});

/** Stands in for libmysofa: it notes its process for each file, then runs `statement`. */
async function faultyLibrary(scratch: Scratch, statement: string): Promise<() => string[]> {
  const log = scratch.write("readers", "");
  const source = scratch.write(
    "library.c",
    `#include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>
    void mysofa_check() {}
    void mysofa_tocartesian() {}
    void mysofa_load() { FILE *log = fopen("${log}", "a"); fprintf(log, "%d\\n", getpid()); fclose(log); ${statement}; }`,
  );
  const { code, stderr } = await run(["gcc", "-shared", "-fPIC", "-o", scratch.path("libmysofa.so.1"), source]);
  assert.equal(code, 0, stderr);
  return () => scratch.read(log).split("\n").filter(Boolean);
}

function serveWithLibrary(bus: Bus, scratch: Scratch) {
  const args = ["--source", "audiotestsrc is-live=true ! audio/x-raw,channels=2", "--sink", "fakesink"];
  return serve({ ...bus.env, LD_LIBRARY_PATH: scratch.folder }, args);
}

Deno.test("a SOFA file that crashes the library is read once, and again when it has changed", async () => {
  using scratch = new Scratch();
  const readers = await faultyLibrary(scratch, "abort()");
  await using bus = await Bus.start();
  await using _daemon = await serveWithLibrary(bus, scratch);
  const set = async (...args: string[]) => (await viperfxd(["set", ...args], { env: bus.env })).stderr;
  const path = scratch.write("head.sofa", Deno.readFileSync(KEMAR));
  assert.match(await set("binaural_enable=true", `binaural_path=${path}`), /head\.sofa is .*damaged/);
  assert.match(await set("binaural_lfe=-3"), /head\.sofa is .*damaged/);
  assert.equal(await set("binaural_path="), "");
  assert.match(await set(`binaural_path=${path}`), /head\.sofa is .*damaged/);
  assert.equal(readers().length, 1);
  Deno.truncateSync(path, 5000);
  await set("binaural_lfe=0");
  assert.equal(readers().length, 2);
});

Deno.test("the reader of a SOFA file does not outlive a killed daemon", async () => {
  using scratch = new Scratch();
  const readers = await faultyLibrary(scratch, "alarm(0); sleep(90)");
  await using bus = await Bus.start();
  await using daemon = await serveWithLibrary(bus, scratch);
  const setting = viperfxd(["set", "binaural_enable=true", `binaural_path=${KEMAR}`], { env: bus.env });
  await waitFor("the reader", () => readers().length > 0);
  const stat = `/proc/${readers()[0]}/stat`;
  Deno.kill(daemon.pid, "SIGKILL");
  await waitFor("the reader's end", async () => !/\) [RS] /.test(await Deno.readTextFile(stat).catch(() => "")));
  await setting;
});

Deno.test("set says which settings the head leaves without effect", async () => {
  await using session = await Session.start({ files: { "head.wav": hesuvi() } });
  const set = async (...args: string[]) => (await session.run("set", ...args)).stderr;
  assert.equal(await set("binaural_enable=true", "binaural_side_angle=100", "binaural_room=30"), "");
  assert.match(await set(`binaural_path=${session.path("head.wav")}`), /^.*binaural_side_angle has no effect.*\n$/);
  assert.match(await set("binaural_room=50"), /^.*binaural_room has no effect.*\n$/);
  assert.equal(await set("binaural_lfe=-3"), "");
  assert.match(await set(`binaural_path=${KEMAR}`, "binaural_rear_angle=140"), /^.*binaural_room has no effect.*\n$/);
  assert.match(await session.output("describe", "binaural_room"), /while binaural_path names a file/);
});

Deno.test("set and status say what becomes of a device that is not stereo", async () => {
  for (
    const [caps, hint] of [["1", /nothing on a mono device/], ["6,channel-mask=(bitmask)0x3f", /6 channels silent/]]
  ) {
    await using bus = await Bus.start();
    const source = `audiotestsrc is-live=true ! audio/x-raw,channels=${caps}`;
    await using _daemon = await serve(bus.env, ["--source", source, "--sink", "fakesink"]);
    const vfx = (...args: string[]) => viperfxd(args, { env: bus.env });
    await waitFor("the sound", async () => /Hz, \d channel/.test((await vfx("status")).stdout));
    assert.doesNotMatch((await vfx("status")).stdout, hint);
    assert.match((await vfx("set", "fx_enable=true", "binaural_enable=true")).stderr, hint);
    assert.match((await vfx("status")).stdout, hint);
  }
});

Deno.test("a damaged SOFA file, or a file of another kind, is refused and the process lives", async () => {
  using scratch = new Scratch();
  using processor = new Processor();
  const problemWith = async (settings: object) => (await applySettings(processor, settings, scratch.folder)).join("\n");
  const withHead = (name: string, bytes: Uint8Array | string) =>
    problemWith({ ...ON, binaural_path: scratch.write(name, bytes) });
  const whole = Deno.readFileSync(KEMAR);
  for (const length of [8, 100, 5000, 600000]) {
    assert.match(await withHead(`${length}.sofa`, whole.subarray(0, length)), /\.sofa is .*damaged/);
  }
  const random = noise(2000, { peak: 1, seed: 5 }).map(Math.abs).values();
  for (let round = 0; round < 12; round++) {
    const bytes = whole.slice();
    for (let count = 0; count < 40; count++) {
      bytes[8 + Math.floor(random.next().value * 30000)] = 256 * random.next().value;
    }
    assert.match(await withHead(`${round}.sofa`, bytes), /^$|\.sofa (is|has|holds) /);
  }
  assert.equal(await withHead("whole.sofa", whole), "");
  assert.match(await withHead("room.wav", hesuvi(2)), /has 2 channels; use a HeSuVi file.*conv_ir_path/);
  assert.match(await withHead("long.wav", hesuvi(7, 4 * RATE + 1)), /longer than the limit of 4 s/);
  assert.match(await withHead("notes.txt", "hello"), /neither a HeSuVi nor a SOFA file/);
  for (const path of [KEMAR, scratch.write("head.wav", hesuvi())]) {
    assert.match(await problemWith({ conv_enable: true, conv_ir_path: path }), /in binaural_path/);
  }
});

Deno.test("importing a HeSuVi or SOFA file makes a preset that uses its copy", async () => {
  using scratch = new Scratch();
  const archive = scratch.write(
    "set.zip",
    zipSync({ "hrir/seven.wav": hesuvi(7), "hrir/cut.sofa": Deno.readFileSync(KEMAR).subarray(0, 900) }),
  );
  const sources = [scratch.write("fourteen.wav", hesuvi()), KEMAR, archive];
  const { stdout, stderr } = await viperfxd(["preset", "import", ...sources], { env: scratch.env });
  assert.match(stdout + stderr, /cut\.sofa is .*damaged/);
  for (const file of ["fourteen.wav", "seven.wav", "MIT_KEMAR_normal_pinna.sofa"]) {
    const preset = scratch.read(`${scratch.location.folder}/presets/${file.split(".")[0]}.conf`);
    assert.match(preset, /binaural_enable=true$/m);
    assert.match(preset, /^conv_enable=false$/m);
    assert.match(preset, new RegExp(`binaural_path=.*presets/files/${file}`, "m"));
  }
  const input = noise(2 * 3000);
  const got = await decode(await render(scratch, scratch.write("in.wav", wav(input)), FLAT, "--preset", "fourteen"));
  assert.ok(distance(got.samples, processed({ ...ON, binaural_path: sources[0] }, input)) < 1e-6);
});
