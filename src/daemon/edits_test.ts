import assert from "node:assert/strict";
import { loadConfig } from "../store/config.ts";
import { configLocation } from "../store/folders.ts";
import { editBetween } from "./edits.ts";

const BEFORE = 'fx_enable=true\nconv_ir_path="/a.irs"\nout_volume=80\nvb_gain=200\nvc_level=50\n';

/** What each version of an audio.conf changes, and whether it is doubted, starting from `BEFORE`. */
function editsOf(...versions) {
  const folder = Deno.makeTempDirSync();
  const load = (text) => {
    Deno.writeTextFileSync(`${folder}/audio.conf`, text);
    return loadConfig(configLocation(`${folder}/audio.conf`));
  };
  let known = load(BEFORE).stated;
  const edits = versions.map((text) => {
    const edit = editBetween(known, load(text));
    known = edit.known;
    return [edit.changes, edit.doubtful];
  });
  Deno.removeSync(folder, { recursive: true });
  return edits;
}

Deno.test("an edit changes what it touched", () => {
  assert.deepEqual(editsOf(`# mine\n${BEFORE.replace("=80", "=70")}eq_band1=0\n`), [
    [{ out_volume: 70, eq_band1: 0 }, false],
  ]);
});

Deno.test("deleted lines bring their defaults back, after a wait", () => {
  assert.deepEqual(editsOf(BEFORE.replace("out_volume=80\nvb_gain=200\n", "")), [[
    { out_volume: 100, vb_gain: 0 },
    true,
  ]]);
  assert.deepEqual(editsOf(BEFORE.replace("vc_level=50\n", "")), [[{ vc_level: 0 }, true]]);
});

Deno.test("a line with a slip keeps its value", () => {
  assert.deepEqual(editsOf(BEFORE.replace("=80", "=8o"), BEFORE.replace('irs"', "irs"), BEFORE), [
    [{}, false],
    [{}, false],
    [{}, false],
  ]);
});

Deno.test("a file cut off at any byte, then completed, undoes nothing", () => {
  for (let length = 0; length < BEFORE.indexOf("vb_gain") + "vb_gain=".length; length++) {
    assert.deepEqual(editsOf(BEFORE.slice(0, length), BEFORE).map(([changes]) => changes), [{}, {}], `at ${length}`);
  }
});

Deno.test("a new value with no line ending after it is doubted, since more digits may follow", () => {
  assert.deepEqual(editsOf(BEFORE.slice(0, -2)), [[{ vc_level: 5 }, true]]);
  assert.deepEqual(editsOf(BEFORE.replace("=80", "=70").trimEnd()), [[{ out_volume: 70 }, false]]);
});
