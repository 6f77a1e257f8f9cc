import assert from "node:assert/strict";
import { AWKWARD_NAMES, latin1, savedVariously } from "../../tests/support/preset_files.ts";
import { run, Running } from "../../tests/support/program.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { waitFor } from "../../tests/support/wait.ts";
import { loadConfig, saveExcluded, saveSettings } from "./config.ts";
import { resolvePath } from "./locate.ts";

function load(scratch, content) {
  scratch.write(scratch.location.audioFile, content);
  return loadConfig(scratch.location);
}

/** audio.conf as the Qt client reads it. */
function asQtReads(text, folder) {
  const pairs = text.split("\n").map((line) => /^([^#[=]+)=([^#]*)/.exec(line)).filter(Boolean);
  const values = Object.fromEntries(pairs.map(([, key, value]) => [key.trim(), value.trim()]));
  values.conv_ir_path = values.conv_ir_path?.replace('$configpath""', folder).replace(/^"|"$/g, "");
  return values;
}

Deno.test("without a file the defaults apply, with the master switch on", () => {
  using scratch = new Scratch();
  const { settings, stated, audioFile, warnings } = loadConfig(scratch.location);
  assert.deepEqual([settings.fx_enable, settings.out_volume, stated, audioFile, warnings], [
    true,
    100,
    {},
    undefined,
    [],
  ]);
});

Deno.test("every way to write a setting gives the same result", () => {
  using scratch = new Scratch();
  for (
    const line of [
      "vb_gain=350",
      "vb_gain=350 #0",
      'vb_gain="350"',
      "vb_gain='3'50",
      "  VB_Gain = 350  ",
      "export vb_gain=350;",
      "vb-gain=+350",
      "vb_gain=1\nvb_gain=350",
      "[sound]\n; note\n# vb_gain=1\nvb_gain=\u00a0350",
      "vb_gain=1 vb_gain=350",
      "vb_gain=“350”",
    ]
  ) {
    const { stated, warnings } = load(scratch, line);
    assert.deepEqual({ stated, warnings }, { stated: { vb_gain: 350 }, warnings: [] }, line);
  }
  assert.deepEqual(load(scratch, "dynsys_enabled=TRUE\nfx_enabled=true").stated, {
    dynsys_enable: true,
    fx_enable: true,
  });
});

Deno.test("every encoding and line ending gives the same result", () => {
  using scratch = new Scratch();
  const path = scratch.write("Café.irs", "x");
  for (const [kind, bytes] of Object.entries(savedVariously(`vb_gain=350\n# né\nconv_ir_path="${path}"\n`))) {
    const { stated, warnings } = load(scratch, bytes);
    assert.deepEqual({ stated, warnings }, { stated: { vb_gain: 350, conv_ir_path: path }, warnings: [] }, kind);
  }
});

Deno.test("a path in another code page is settled by the file that exists, or else reported", () => {
  using scratch = new Scratch();
  const inGbk = latin1(`conv_ir_path="${scratch.folder}/\xbd\xfc\xb3\xa1.irs"`);
  assert.match(load(scratch, inGbk).warnings[0], /audio\.conf:1: .*not UTF-8/);
  const path = scratch.write("近场.irs", "x");
  assert.equal(load(scratch, inGbk).stated.conv_ir_path, path);
});

Deno.test("every way to write a path finds the file", () => {
  using scratch = new Scratch();
  const { folder } = scratch.location;
  const plain = scratch.write(`${folder}/x y.irs`, "x");
  const favourite = scratch.write(`${folder}/irs_favorites/Bob's #1.irs`, "x");
  const unescaped = scratch.write(`${folder}/12" Ke$ha\\.irs`, "x");
  for (
    const [value, path] of [
      ['"$configpath""/x y.irs"', plain],
      ["${configpath}/x\\ y.irs # note", plain],
      ["'x y.irs'", plain],
      [`${plain} # note`, plain],
      ['"/home/someone else/X Y.IRS"', plain],
      ["C:\\Users\\me\\x y.irs", plain],
      [`"Bob's #1.irs"`, favourite],
      [`"${unescaped}"`, unescaped],
      ["~/nowhere.irs", `${Deno.env.get("HOME")}/nowhere.irs`],
      ['"$HOME/nowhere.irs"', `${Deno.env.get("HOME")}/nowhere.irs`],
      ["/no/where#1.irs", "/no/where#1.irs"],
      ["", ""],
      ['""', ""],
      [" #none", ""],
      ["conv-cc-level=0", ""],
    ]
  ) {
    const { stated, warnings } = load(scratch, `conv_ir_path=${value}`);
    assert.deepEqual({ stated, warnings }, { stated: { conv_ir_path: path }, warnings: [] }, value);
  }
  for (const sent of ["x y.irs", "$configpath/x y.irs", '$configpath""/x y.irs', `'${plain}'`, plain]) {
    assert.equal(resolvePath(sent, folder), plain, sent);
  }
  assert.equal(resolvePath("Bob's #1.irs", folder), favourite);
  assert.equal(resolvePath("gone.irs", folder), `${folder}/gone.irs`);
});

Deno.test("a bad line costs that line only, and nothing is executed", () => {
  using scratch = new Scratch();
  const trap = scratch.path("trap");
  const { stated, rejected, warnings } = load(
    scratch,
    [
      "eq_band1=4.5",
      "vb_gain=900",
      "vb_gian=1",
      `touch ${trap}`,
      'vc_level="5',
      `conv_ir_path="$(touch ${trap})"`,
      "out_pan=-20",
    ].join("\n"),
  );
  assert.deepEqual(stated, { conv_ir_path: `$(touch ${trap})`, out_pan: -20 });
  assert.deepEqual(rejected, ["eq_band1", "vb_gain", "vc_level"]);
  const causes = [/whole number/, /0 to 800/, /did you mean vb_gain/, /not a setting/, /closing "/, /never run/];
  assert.equal(warnings.length, causes.length);
  causes.forEach((cause, index) => {
    assert.ok(warnings[index].startsWith(`${scratch.location.audioFile}:${index + 1}: `));
    assert.match(warnings[index], cause);
  });
  assert.deepEqual(scratch.files(), ["config/viper4linux/audio.conf"]);
});

Deno.test("a FIFO or a huge file is refused unread, and never written over", async () => {
  using scratch = new Scratch();
  assert.match(load(scratch, "#".repeat(2 << 20)).warnings[0], /limit of 1 MiB/);
  Deno.removeSync(scratch.location.audioFile);
  await run(["mkfifo", scratch.location.audioFile]);
  assert.match(loadConfig(scratch.location).warnings[0], /not a regular file/);
  assert.throws(() => saveSettings({ vb_gain: 1 }, scratch.location), /not a regular file/);
});

Deno.test("the last location in devices.conf wins", () => {
  using scratch = new Scratch();
  scratch.write(scratch.location.devicesFile, 'desc="My Speakers" location=alsa.one\n');
  assert.equal(loadConfig(scratch.location).device, "alsa.one");
  scratch.write(scratch.location.devicesFile, 'desc="Speakers" location=alsa.one\nlocation=bluez_sink.00:1B.a2dp\n');
  assert.equal(loadConfig(scratch.location).device, "bluez_sink.00:1B.a2dp");
});

Deno.test("saving keeps comments, order, unknown keys, line endings and legacy bytes", () => {
  using scratch = new Scratch();
  const { audioFile, folder } = scratch.location;
  const response = scratch.write(`${folder}/x.irs`, "x");
  const file = (middle, end) => latin1(`# caf\xe9\r\nmine=1\r\n${middle}\r\nconv_ir_path="$configpath""/x.irs"${end}`);
  scratch.write(audioFile, file('vb_gain=1\r\nexport VB-GAIN = "2" #0\r\neq_band1=4.5', ""));
  saveSettings({ vb_gain: 300, out_pan: -5, conv_ir_path: response }, scratch.location);
  assert.deepEqual(
    Deno.readFileSync(audioFile),
    file("vb_gain=1\r\nvb_gain=300 #0\r\neq_band1=4.5", "\r\nout_pan=-5\r\n"),
  );
});

Deno.test("a new audio.conf has the 76 classic keys, and ours go beside it", () => {
  using scratch = new Scratch();
  const { location } = scratch;
  saveSettings({ vb_gain: 300, in_volume: 50 }, location);
  assert.deepEqual(scratch.files(location.folder), ["audio.conf"]);
  saveSettings({ in_volume: 80 }, location);
  saveExcluded(["mpv", "My #1 Game"], location);
  saveExcluded(["My #1 Game", "Zoom"], location);

  const qt = asQtReads(scratch.read(location.audioFile), location.folder);
  assert.deepEqual([Object.keys(qt).length, qt.vb_gain, qt.out_volume, qt.fx_enable], [76, "300", "100", "true"]);
  const { settings, excluded, warnings } = loadConfig(location);
  assert.deepEqual([settings.in_volume, excluded, warnings], [80, ["My #1 Game", "Zoom"], []]);
});

Deno.test("any path survives saving, a shell, and a round trip through the Qt client", async () => {
  using scratch = new Scratch();
  const { location } = scratch;
  for (const name of AWKWARD_NAMES) {
    const path = scratch.path(`irs/${name}`);
    saveSettings({ conv_ir_path: path, ddc_path: path }, location);
    const { settings } = loadConfig(location);
    assert.deepEqual([settings.conv_ir_path, settings.ddc_path], [path, path]);

    const script = '. "$0"; printf %s "$conv_ir_path"';
    assert.equal((await run(["bash", "-c", script, location.audioFile], { cwd: scratch.folder })).stdout, path);

    scratch.write(path, "x");
    const sent = asQtReads(scratch.read(location.audioFile), location.folder).conv_ir_path;
    assert.equal(resolvePath(sent, location.folder), path);
    assert.equal(load(scratch, `conv_ir_path="${sent}"\n`).stated.conv_ir_path, path);
  }
});

Deno.test("saving writes through a symbolic link, keeps the mode, and respects a read-only file", () => {
  using scratch = new Scratch();
  const { audioFile, folder } = scratch.location;
  const target = scratch.write("dotfiles/audio.conf", "vb_gain=1\n");
  Deno.chmodSync(target, 0o600);
  Deno.mkdirSync(folder, { recursive: true });
  Deno.symlinkSync("../../dotfiles/audio.conf", audioFile);
  saveSettings({ vb_gain: 2 }, scratch.location);
  assert.ok(Deno.lstatSync(audioFile).isSymlink);
  assert.deepEqual([scratch.read(target), Deno.statSync(target).mode & 0o777], ["vb_gain=2\n", 0o600]);
  Deno.chmodSync(target, 0o400);
  assert.throws(() => saveSettings({ vb_gain: 3 }, scratch.location), /read-only; it is left as it was/);
  assert.deepEqual(scratch.files("dotfiles"), ["audio.conf"]);
});

Deno.test("saving clears away the draft of a writer that was killed, and leaves that of a living one", async () => {
  using scratch = new Scratch();
  const { folder } = scratch.location;
  // Its parent never collects it, so the killed writer stays listed.
  await using parent = new Running(["sh", "-c", "sleep 600 & echo $!; exec sleep 600"]);
  await waitFor("the parent", () => parent.stdout && Deno.readTextFileSync(`/proc/${parent.pid}/comm`) === "sleep\n");
  const killed = Number(parent.stdout);
  Deno.kill(killed, "SIGKILL");
  await waitFor("the kill", () => Deno.readTextFileSync(`/proc/${killed}/stat`).includes(") Z "));
  const [abandoned, inUse] = [killed, parent.pid].map((pid) => `.viperfxd-${pid}-k3x9.tmp`);
  for (const name of [abandoned, inUse, "notes.tmp"]) scratch.write(`${folder}/${name}`, "vb_ga");
  saveSettings({ vb_gain: 300 }, scratch.location);
  assert.deepEqual([...Deno.readDirSync(folder)].map(({ name }) => name).sort(), [inUse, "audio.conf", "notes.tmp"]);
});

Deno.test("the system's files count until the user has a folder, which starts as their copy", () => {
  using scratch = new Scratch();
  const location = { ...scratch.location, fallbackFolder: scratch.path("etc") };
  scratch.write("etc/audio.conf", "vb_gain=1\nvc_level=2\n");
  scratch.write("etc/devices.conf", "location=hw\n");
  assert.deepEqual(loadConfig(location).stated, { vb_gain: 1, vc_level: 2 });
  saveSettings({ vb_gain: 5 }, location);
  const { stated, device, audioFile } = loadConfig(location);
  assert.deepEqual([stated, device, audioFile], [{ vb_gain: 5, vc_level: 2 }, "hw", location.audioFile]);
  assert.equal(scratch.read("etc/audio.conf"), "vb_gain=1\nvc_level=2\n");
});

Deno.test("another program's file is neither read nor written as the configuration", () => {
  using scratch = new Scratch();
  const theirs = "master_enable=true\nreverb_enable=true\nreverb_wet=8\n";
  const { stated, warnings } = load(scratch, theirs);
  assert.deepEqual(stated, {});
  assert.match(warnings.join(), /audio.conf is a JamesDSP preset, not a Viper4Linux configuration/);
  assert.throws(() => saveSettings({ reverb_enable: false }, scratch.location), /JamesDSP/);
  assert.equal(scratch.read(scratch.location.audioFile), theirs);
  assert.equal(load(scratch, "fx_enable=true\nvb_gain=5\nmaster_enable=true\n").stated.vb_gain, 5);
});
