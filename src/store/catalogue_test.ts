import assert from "node:assert/strict";
import { gzipSync } from "fflate";
import { catalogueFiles, WebServer } from "../../tests/support/autoeq.ts";
import { savedVariously, utf8 } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { creditedProfile, creditIn, parseIndex } from "../formats/autoeq.ts";
import { Catalogue } from "./catalogue.ts";
import { download } from "./download.ts";
import { keepProfile, keptProfiles } from "./headphones.ts";

const redirect = (Location) => new Response(null, { status: 302, headers: { Location } });

Deno.test("a download follows redirects, within limits of size and time", async () => {
  await using server = new WebServer({ file: "text" });
  const get = (path, patience?) => download(new URL(`${server.url}/${path}`), 4096, patience);
  const drip = (everyMs) => {
    let timer;
    return new Response(
      new ReadableStream({
        start: (body) => void (body.enqueue(utf8("x")), timer = setInterval(() => body.enqueue(utf8("x")), everyMs)),
        cancel: () => clearInterval(timer),
      }),
    );
  };
  const answers = {
    moved: () => redirect("/file"),
    loop: () => redirect("/loop"),
    local: () => redirect(import.meta.url),
    broken: () => new Response("<html>", { status: 503 }),
    bomb: () => new Response(gzipSync(new Uint8Array(1 << 20)), { headers: { "Content-Encoding": "gzip" } }),
    silent: () => drip(1e6),
    slow: () => drip(10),
  };
  server.answer = (path) => answers[path]?.();
  assert.deepEqual(await get("moved"), utf8("text"));
  await assert.rejects(get("loop"), /cannot download http.*\/loop: it redirects more than 5 times/);
  await assert.rejects(get("local"), /malformed or less secure/);
  await assert.rejects(get("broken?token=secret"), /broken: the server answered 503/);
  await assert.rejects(get("bomb"), /larger than the limit of 4 KiB/);
  await assert.rejects(get("silent", { silenceMs: 100, totalMs: 60_000 }), /came for 0.1 s/);
  await assert.rejects(get("slow", { silenceMs: 60_000, totalMs: 100 }), /took longer than 0.1 s/);
});

Deno.test("the index is kept: for a day without asking, and after that for when the server fails", async () => {
  using scratch = new Scratch();
  await using server = new WebServer();
  const kept = scratch.path("state/index");
  const catalogue = new Catalogue(`${server.url}/`, kept);
  const { profiles } = await catalogue.index();
  assert.deepEqual((await catalogue.index()).profiles, profiles);
  assert.deepEqual(server.requests, ["INDEX.md"]);
  for (const profile of profiles) assert.deepEqual(creditIn(utf8(await catalogue.fetch(profile)))?.name, profile.name);

  const then = new Date(Date.now() - 3.5 * 24 * 3600e3);
  Deno.utimeSync(kept, then, then);
  server.answer = () => new Response("<!DOCTYPE html><title>Log in</title>");
  const stale = await catalogue.index();
  assert.deepEqual(stale.profiles, profiles);
  assert.match(stale.warnings[0], /INDEX.md is a web page.*using the kept index, which is 3 days old/);
  await assert.rejects(catalogue.index({ refresh: true }), /is a web page/);
  assert.equal(catalogue.keptIndex().profiles.length, 4);
  assert.equal(new Catalogue(`${server.url}/other`, kept).keptIndex(), undefined);
});

Deno.test("an index reads the same however it was saved, but for entries that are not Unicode", () => {
  const text = `${catalogueFiles()["INDEX.md"]}- [Été [2]](./a/b/last%20(x)) by Zoë on a by b\n`;
  const { profiles } = parseIndex(utf8(text), "index");
  const path = ["a", "b", "last (x)", "last (x) ParametricEQ.txt"];
  assert.deepEqual(profiles.at(-1), { name: "Été [2]", source: "Zoë", rig: "a by b", path });
  for (const [how, bytes] of Object.entries(savedVariously(text))) {
    const garbled = {
      profiles: profiles.slice(0, -1),
      warnings: ["index:7: this entry is malformed or unsafe, and skipped"],
    };
    assert.deepEqual(parseIndex(bytes, "index"), how === "Windows-1252" ? garbled : { profiles, warnings: [] }, how);
  }
});

Deno.test("a hostile index leads nowhere else, and its names stay inside the folder", () => {
  using scratch = new Scratch();
  const links = [
    "../x",
    "./a/%2e%2e/x",
    "./a%2F..%2Fx",
    "/x",
    "//host/x",
    "http://host/x",
    "./a%5Cx",
    "./a%00",
    "./%zz",
  ];
  const names = ["../../x", "..", "/x", "_x", "é".repeat(200), "$(x) `y`"];
  const lines = [
    ...links.map((link) => `- [A](${link}) by B`),
    ...["A\x1b[2J", "A\u202e", "A".repeat(201)].flatMap((text) => [`- [${text}](./a) by B`, `- [A](./a) by ${text}`]),
    ...names.map((name) => `- [${name}](./a) by ../B`),
  ];
  const { profiles, warnings } = parseIndex(utf8(lines.join("\n")), "index");
  assert.deepEqual(profiles.map(({ name }) => name), names);
  assert.deepEqual(warnings, ["index:1: this and 14 more entries are malformed or unsafe, and skipped"]);
  const filter = utf8("Filter: ON PK Fc 99 Hz Gain 1 dB Q 1");
  for (const profile of profiles) keepProfile(profile, creditedProfile(profile, filter, "a"), scratch.location);
  assert.deepEqual(keptProfiles(scratch.location).map(({ name }) => name).sort(), names.toSorted());
  assert.ok(scratch.files().every((file) => /^config\/viper4linux\/headphones\/[^/.][^/]*$/.test(file)));
});

Deno.test("a profile is taken only if every line of it works", () => {
  const filter = "Filter 1: ON PK Fc 99 Hz Gain 1 dB Q 1\n";
  const refusals = {
    [`${filter}Include: other.txt`]: /p:2: a profile has only Preamp: and Filter: lines/,
    [`${filter}Filter 2: ON PK Fc 99 Hz Ga`]: /the profile is damaged: p:2/,
    [filter.replace("Q 1", "Q 0")]: /unstable/,
    "Preamp: -6 dB": /has no filter/,
    "404: Not Found": /p:1/,
    "\n<html>": /is a web page/,
    "": /not a headphone correction/,
  };
  for (const [text, message] of Object.entries(refusals)) {
    assert.throws(() => creditedProfile({ name: "A", source: "B", rig: "" }, utf8(text), "p"), message);
  }
});
