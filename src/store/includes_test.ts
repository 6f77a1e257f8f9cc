import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { utf16, utf8 } from "../../tests/support/preset_files.ts";
import { run } from "../../tests/support/program.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { readCorrection } from "./corrections.ts";
import { PresetStore } from "./presets.ts";

/** Each file has a gain of its own, so the sum tells which were read. */
const APO = {
  "config.txt": 'Preamp: -1 dB\nInclude: Sub\\CANS.txt\nInclude: "C:\\Program Files\\APO\\other\\cans.txt" # mine\n',
  "sub/cans.txt": utf16("\ufeffPreamp: -2 dB\r\nInclude: ..\\C# more  bass.cfg\r\nChannel: L\r\n", true),
  "other/cans.txt": "Preamp: -4 dB",
  "C# more  bass.cfg": "Preamp: -8 dB",
};

const bytesOf = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, typeof text === "string" ? utf8(text) : text]));

function read(scratch, files) {
  for (const [name, content] of Object.entries(files)) scratch.write(name, content);
  return readCorrection(scratch.path(Object.keys(files)[0]));
}

Deno.test("includes are found as Windows spells them, and their choice of channels ends with them", () => {
  using scratch = new Scratch();
  const { correction, warnings, files } = read(scratch, APO);
  assert.equal(correction.gainDb, -15);
  assert.deepEqual([correction.channels, warnings], [undefined, []]);
  for (const name of Object.keys(APO)) assert.ok(files.includes(scratch.path(name)), name);
  const inherited = read(scratch, { "a.txt": "Preamp: -1\nChannel: R\nInclude: other/cans.txt" });
  assert.deepEqual([inherited.correction.channels.L.gainDb, inherited.correction.channels.R.gainDb], [-1, -5]);
});

Deno.test("an include that cannot be followed costs its line, and says why", async () => {
  using scratch = new Scratch();
  await run(["mkfifo", scratch.path("pipe")]);
  Deno.symlinkSync("top.txt", scratch.path("alias.txt"));
  const causes = {
    "cans2.txt": /is missing; did you mean "cans.txt"/,
    "pipe": /not a regular file/,
    "sub": /is a folder/,
    "alias.txt": /in a cycle/,
    "sub/back.txt": /back.txt:1: .*in a cycle/,
    "notes": /no line of Equalizer APO's/,
    "page.txt": /is a web page/,
    "": /names no file/,
  };
  const { correction, warnings, files } = read(scratch, {
    "top.txt": ["Preamp: -1 dB", ...Object.keys(causes).map((name) => `Include: ${name}`)].join("\n"),
    "cans.txt": "Preamp: -2 dB",
    "sub/back.txt": "Include: ../TOP.txt",
    "notes": "Buy milk",
    "page.txt": "<html>\nPreamp: -4 dB",
  });
  assert.deepEqual([correction.gainDb, warnings.length], [-1, Object.keys(causes).length]);
  Object.values(causes).forEach((cause, index) => assert.match(warnings[index], cause));
  assert.ok(files.includes(scratch.path("cans2.txt")));
});

Deno.test("depth, fan-out and size of includes are bounded", () => {
  using scratch = new Scratch();
  const chain = (length, times) =>
    Object.fromEntries(
      Array.from(
        { length: length + 1 },
        (_, n) => [n, n < length ? `Include: ${n + 1}\n`.repeat(times) : "Preamp: -1"],
      ),
    );
  assert.equal(read(scratch, chain(16, 1)).correction.gainDb, -1);
  assert.equal(read(scratch, chain(2, 3)).correction.gainDb, -9);
  assert.match(read(scratch, chain(17, 1)).warnings[0], /limit of 16 levels/);
  assert.match(read(scratch, chain(10, 10)).warnings[0], /limit of 256 files/);
  assert.match(read(scratch, { a: "Include: b\n".repeat(3), b: "#\n".repeat(4000) }).warnings[0], /10000 lines/);
  assert.match(read(scratch, { a: "Include: b\n".repeat(9), b: "#".repeat(500_000) }).warnings[0], /4 MiB/);
});

for (const kind of ["file", "folder", "zip"]) {
  Deno.test(`importing a ${kind} keeps what was included, and so does exporting`, async () => {
    using scratch = new Scratch();
    using there = new Scratch();
    const [store, other] = [scratch, there].map(({ location }) => new PresetStore(location));
    const files = { ...APO, "other/cans.txt": "Preamp: -4 dB\nInclude: gone.txt" };
    if (kind === "zip") scratch.write("in/a.zip", zipSync(bytesOf(files)));
    else for (const [name, content] of Object.entries(files)) scratch.write(`in/${name}`, content);
    // Neither may be taken for a file of the newcomer.
    for (const name of ["cans.txt", "gone.txt"]) scratch.write(`${store.folder}/files/${name}`, "Preamp: -32 dB");

    const path = scratch.path({ file: "in/config.txt", folder: "in", zip: "in/a.zip" }[kind]);
    const { presets, ignored, failures } = await store.import(path);
    assert.deepEqual([presets.map(({ name }) => name), presets[0].files.length, ignored, failures], [
      ["config"],
      4,
      [],
      [],
    ]);
    assert.equal((await store.import(path)).presets[0].outcome, "unchanged");
    Deno.removeSync(scratch.path("in"), { recursive: true });
    await store.export("config", there.path("out.zip"));
    await other.import(there.path("out.zip"));
    for (const each of [store, other]) {
      assert.equal(readCorrection(each.load("config").settings.ddc_path).correction.gainDb, -15);
    }
  });
}

Deno.test("an archive's includes stay inside it", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const outside = scratch.write("outside.txt", "Preamp: -32 dB");
  const names = ["../outside.txt", "..\\..\\outside.txt", "a/../../outside.txt", outside, "link"];
  const { presets } = await store.import(scratch.write(
    "pack.zip",
    zipSync({
      "config.txt": utf8(["Preamp: -1 dB", ...names.map((name) => `Include: ${name}`)].join("\n")),
      "link": [utf8(outside), { os: 3, attrs: 0o120777 << 16 }],
    }),
  ));
  assert.deepEqual(presets[0].warnings.map((text) => /not in the archive|is a link/.test(text)), names.map(() => true));
  const { correction, warnings } = readCorrection(store.load("config").settings.ddc_path);
  assert.deepEqual([correction.gainDb, warnings], [-1, []]);
});
