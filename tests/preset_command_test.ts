import assert from "node:assert/strict";
import { Bus, serve } from "./support/bus.ts";
import { androidXml, gainResponse } from "./support/preset_files.ts";
import { programCommand, run, viperfxd } from "./support/program.ts";
import { Scratch } from "./support/scratch.ts";

/** Runs viperfxd, which has to succeed. */
function commandIn(env) {
  return async (...args) => {
    const result = await viperfxd(args, { env });
    assert.equal(result.code, 0, result.stderr);
    return result;
  };
}

Deno.test("without a daemon, the preset commands work on the files", async () => {
  using scratch = new Scratch();
  const { env, location } = scratch;
  const vfx = commandIn(env);
  scratch.write(location.audioFile, "# Mine\nfx_enable=true\nvb_gain=123 #was 0\n");
  await vfx("preset", "save", "before");
  assert.match((await vfx("preset", "load", "laptop")).stderr, /not running/);
  assert.match(scratch.read(location.audioFile), /^# Mine\nfx_enable=true\nvb_gain=0 #was 0\n[^]*^eq_band1=-1200$/m);
  assert.match(scratch.read(location.settingsFile), /^speaker_mode=true$/m);
  await vfx("preset", "load", "before");
  assert.match(scratch.read(location.settingsFile), /^speaker_mode=false$/m);

  assert.equal(
    (await vfx("preset", "export", "before")).stdout,
    scratch.read(`${location.folder}/presets/before.conf`),
  );
  await vfx("preset", "bind", "before", "usb.dac", "--port", "line");
  assert.equal((await vfx("preset", "bind")).stdout, '"usb.dac", port "line" loads "before"\n');
  assert.match((await vfx("preset", "list", "--names")).stdout, /^bass\nbefore\nflat\n/);
  await vfx("preset", "delete", "before");
  assert.equal((await viperfxd(["preset", "load", "before"], { env })).code, 1);
  assert.equal((await viperfxd(["preset", "save", "../audio"], { env })).code, 2);
});

Deno.test("show prints JSON alone on standard output, and import reports and sets the exit status", async () => {
  using scratch = new Scratch();
  const vfx = commandIn(scratch.env);
  const response = scratch.write("in/a.irs", gainResponse(1));
  const file = scratch.write("in/loud.xml", androidXml({ 65586: 999, 65588: 100, "65540;65541;65542": "a.irs" }));
  const { stdout, stderr } = await vfx("preset", "show", file, "--json");
  const { out_volume, conv_ir_path, fx_enable } = JSON.parse(stdout);
  assert.deepEqual([out_volume, conv_ir_path, fx_enable], [200, response, false]);
  assert.match(stderr, /loud.xml:3: .*clamped to 200\n.*loud.xml: the master switch is off/);

  scratch.write("in/cut.xml", "<map>");
  const imported = await viperfxd(["preset", "import", scratch.path("in")], { env: scratch.env });
  assert.equal(imported.code, 1);
  assert.match(imported.stdout, /^Imported "loud" from .*\n {2}with .*presets\/files\/a.irs\n/);
  assert.match(imported.stderr, /clamped[^]*master switch is off[^]*cut.xml:1: the XML is damaged/);
});

Deno.test("with a daemon, save takes what is heard and load brings all of it back", async () => {
  await using bus = await Bus.start();
  using scratch = new Scratch();
  await using _daemon = await serve(bus.env);
  const vfx = commandIn(bus.env);
  const path = scratch.write(`C# "it's" $HOME.irs`, gainResponse(1));
  await vfx("set", "--temporary", "vb_gain=222", "in_volume=77", "conv_enable=true", `conv_ir_path=${path}`);
  const heard = (await vfx("get", "--json")).stdout;
  await vfx("preset", "save", "mine");
  await vfx("preset", "load", "flat");
  assert.equal(JSON.parse((await vfx("get", "--json")).stdout).in_volume, 50);
  assert.equal((await vfx("preset", "load", "mine")).stderr, "");
  assert.equal((await vfx("get", "--json")).stdout, heard);
});

Deno.test("a save that runs out of room leaves the old preset whole, and no partial file", async () => {
  using scratch = new Scratch();
  const old = scratch.write(`${scratch.location.folder}/presets/mine.conf`, "vb_gain=1\n");
  await commandIn(scratch.env)("preset", "list"); // The executable may have to unpack itself first.
  const limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 1; exec "$@"', "sh", ...programCommand()];
  const { code, stderr } = await run([...limited, "preset", "save", "mine"], { env: scratch.env });
  assert.equal(code, 1);
  assert.match(stderr, /cannot write .*mine.conf: file too large; it is left as it was/);
  assert.deepEqual([scratch.read(old), scratch.files()], ["vb_gain=1\n", ["config/viper4linux/presets/mine.conf"]]);
});

Deno.test("a response that changes the level says so when it is loaded, and is no problem afterwards", async () => {
  await using bus = await Bus.start();
  using scratch = new Scratch();
  const vfx = commandIn(bus.env);
  const loud = scratch.write("loud.irs", gainResponse(8));
  const note = /loud.irs makes the sound 12.0 dB louder/;
  const song = scratch.write("song.wav", gainResponse(0.1));
  for (
    const args of [
      ["preset", "import", loud],
      ["preset", "load", "loud"],
      ["response", "--preset", loud],
      ["render", "--preset", "loud", song, scratch.path("out.wav")],
    ]
  ) assert.match((await vfx(...args)).stderr, note, args[0]);
  assert.match(JSON.parse((await vfx("response", "--preset", loud, "--json")).stdout).notes[0], note);

  await using _daemon = await serve(bus.env);
  assert.match((await vfx("preset", "load", "loud")).stderr, note);
  assert.equal((await vfx("set", `conv_ir_path=${scratch.write("even.irs", gainResponse(1))}`)).stderr, "");
  assert.match((await vfx("set", "conv_ir_path=loud.irs")).stderr, note);
  assert.equal((await vfx("set", "vb_gain=1")).stderr, "");
  assert.deepEqual(JSON.parse((await vfx("status", "--json")).stdout).problems, []);
  assert.doesNotMatch((await viperfxd(["doctor"], { env: bus.env })).stdout, /louder/);
});
