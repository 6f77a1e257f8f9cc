import assert from "node:assert/strict";
import { zipSync } from "fflate";
import { androidXml, gainResponse, utf8 } from "../../tests/support/preset_files.ts";
import { Scratch } from "../../tests/support/scratch.ts";
import { PresetStore } from "./presets.ts";

const ANDROID = utf8(androidXml({ 36868: true }));
const NAMES = {
  "Deep/bt_a2dp.xml": "Deep.bt_a2dp",
  "Twin/bt_a2dp.xml": "Twin.bt_a2dp",
  "Twin/usb_device.xml": "Twin.usb_device",
  "Twin/WIRED_HEADPHONES (1).xml": "Twin.WIRED_HEADPHONES (1)",
  "Twin/00_1B_66_AA_BB_CC.xml": "Twin.00_1B_66_AA_BB_CC",
  " Calm /headset .xml": "Calm.headset",
  "Preset/Loud/car.xml": "Loud.car",
  "Preset/Loud/Loud 2.xml": "Loud 2",
  "Ann/Preset/Rock/speaker.xml": "Ann.Rock.speaker",
  "Bob/Preset/Rock/speaker.xml": "Bob.Rock.speaker",
  "Ann/Jazz.xml": "Ann.Jazz",
  "Bob/Jazz.prf": "Bob.Jazz",
  "Bob/Jazz.xml": "Bob.Jazz (2)",
  "Bob/Solo.xml": "Solo",
};

for (const kind of ["folder", "zip", "zip in a zip in a folder", "list of files"]) {
  Deno.test(`equal presets of a ${kind} each keep a name of their own, however often imported`, async () => {
    using scratch = new Scratch();
    const store = new PresetStore(scratch.location);
    const zip = zipSync(Object.fromEntries(Object.keys(NAMES).map((name) => [name, ANDROID])));
    let given = scratch.path("in");
    if (kind === "zip") scratch.write("in", zip);
    else if (kind.startsWith("zip")) scratch.write("in/outer.zip", zipSync({ "inner.ZIP": zip }));
    else {
      const files = Object.keys(NAMES).map((name) => scratch.write(`in/${name}`, ANDROID));
      if (kind !== "folder") given = files;
    }
    for (const [expected, options] of [["added"], ["unchanged"], ["unchanged", { overwrite: true }]]) {
      const { presets, failures } = await store.import(given, options);
      const nameOf = (file) => presets.find(({ source }) => source.endsWith(`/${file}`)).name;
      assert.deepEqual([Object.keys(NAMES).map(nameOf), failures], [Object.values(NAMES), []]);
      assert.deepEqual([...new Set(presets.map(({ outcome }) => outcome))], [expected]);
    }
    assert.equal(scratch.files(store.folder).length, Object.keys(NAMES).length);
  });
}

Deno.test("an import looks at no more files for each preset as the collection grows", async () => {
  const looksFor = async (count) => {
    using scratch = new Scratch();
    for (let n = 0; n < count; n++) {
      scratch.write(`in/${n}/bt_a2dp.xml`, androidXml({ 65577: n, "65540;65541;65542": "k.irs", 65547: "gone.vdc" }));
      scratch.write(`in/${n}/k.irs`, gainResponse(1 + n / 1000));
    }
    const { statSync, lstatSync, readDirSync } = Deno;
    let looks = 0;
    Deno.statSync = (path) => (looks++, statSync(path));
    Deno.lstatSync = (path) => (looks++, lstatSync(path));
    Deno.readDirSync = (path) => [...readDirSync(path)].map((entry) => (looks++, entry));
    try {
      assert.equal((await new PresetStore(scratch.location).import(scratch.path("in"))).presets.length, count);
    } finally {
      Object.assign(Deno, { statSync, lstatSync, readDirSync });
    }
    return looks / count;
  };
  const [few, many] = [await looksFor(10), await looksFor(60)];
  assert.ok(few > 0 && many <= few, `${few} for each of few, ${many} for each of many`);
});

Deno.test("a name that differs by spaces is found, and any other near name is offered", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  const present = [" soft.irs", "big  hall .IRS", "room 12.irs", "a bc.irs", "ab c.irs", "plate.wav"];
  for (const name of present) scratch.write(`in/${name}`, gainResponse(1));
  for (
    const [wanted, found, offered] of [
      ["soft.irs", " soft.irs"],
      ["Big hall.irs", "big  hall .IRS"],
      ["room 1 2.irs", undefined, "room 12.irs"],
      ["abc.irs", undefined, "a bc.irs"],
      ["plate.irs", undefined, "plate.wav"],
      ["sofft.irs", undefined, " soft.irs"],
      ["cathedral.irs"],
    ]
  ) {
    const file = scratch.write("in/p.conf", `conv_enable=true\nconv_ir_path="$configpath""/${wanted}"`);
    const { settings, missing } = await store.open(file);
    if (found) assert.equal(settings.conv_ir_path, scratch.path(`in/${found}`));
    const archive = zipSync(
      Object.fromEntries(scratch.files("in").map((name) => [name, Deno.readFileSync(scratch.path(`in/${name}`))])),
    );
    const [{ warnings }] = (await store.import(scratch.write("p.zip", archive), { overwrite: true })).presets;
    for (const said of [missing, warnings]) {
      assert.deepEqual([said.length, /did you mean "(.*)"/.exec(said[0])?.[1]], [found ? 0 : 1, offered], wanted);
    }
    Deno.removeSync(store.folder, { recursive: true });
  }
});

Deno.test("a preset whose own response is unusable does not get another's of the same name", async () => {
  using scratch = new Scratch();
  const store = new PresetStore(scratch.location);
  for (const [name, response] of [["good", gainResponse(1)], ["silent", gainResponse(0)]]) {
    scratch.write(`in/${name}/${name}.conf`, "conv_enable=true\nconv_ir_path=k.irs");
    scratch.write(`in/${name}/k.irs`, response);
  }
  assert.match((await store.import(scratch.path("in"))).presets[1].warnings[0], /silent.k.irs .*it is not copied/);
  assert.equal(store.load("silent").settings.conv_ir_path, "");
});
