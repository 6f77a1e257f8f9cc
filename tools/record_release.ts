/**
 * Records what the build in a folder promises, for tests/promises_test.ts: its interfaces, and a user's files as it
 * writes them, with their sound. Run it once for each release; a record is never changed.
 */

import { cpSync } from "node:fs";
import { Bus, serve } from "../tests/support/bus.ts";
import { HOME, interfaceFacts, output, RELEASES, soundOf } from "../tests/support/released.ts";
import { Scratch } from "../tests/support/scratch.ts";
import { noise, wav } from "../tests/support/signal.ts";

const build = Deno.realPathSync(Deno.args[0] ?? "dist");
Deno.env.set("VIPERFXD_TEST_EXECUTABLE", `${build}/viperfxd`);
using scratch = new Scratch();
const record = `${RELEASES}/${(await output({}, "--version")).trim()}`;
Deno.mkdirSync(record);

const EVERYTHING = "agc ax colm cure ds dynsys eq fetcomp reverb tube vb vc vhe vse".split(" ")
  .map((effect) => `${effect}_enable=true`)
  .concat("eq_band3=400 vb_gain=300 vc_level=90 ds_level=20 out_pan=-15 lim_threshold=90 in_volume=40".split(" "));

/** Uses the program as a user would. Returns what it then says of the settings, presets and bindings. */
async function makeFiles(): Promise<Record<string, unknown>> {
  await using bus = await Bus.start();
  const command = (...args: string[]): Promise<string> => output({ ...bus.env, ...scratch.env }, ...args);
  const room = wav(noise(512).map((sample, index) => sample * 0.99 ** index));
  const filters =
    "Preamp: -4 dB\nFilter 1: ON LSC Fc 105 Hz Gain 4 dB Q 0.7\nFilter 2: ON PK Fc 3000 Hz Gain -3 dB Q 2\n";
  await command("preset", "import", scratch.write("Small room.irs", room), scratch.write("Cans #2.txt", filters));
  scratch.write(scratch.location.devicesFile, "location=usb.dac\n");
  await using _daemon = await serve({ ...bus.env, ...scratch.env });
  await command("set", ...EVERYTHING);
  await command("preset", "save", "everything, ünd mehr");
  await command("preset", "load", "Cans #2");
  await command("set", "conv_enable=true", `conv_ir_path=${scratch.location.folder}/presets/files/Small room.irs`);
  await command("set", "in_volume=70", "vb_enable=true", "vb_gain=449");
  await command("preset", "save", "current");
  await command("exclude", "add", "Zoom", "my player");
  await command("preset", "bind", "night", "usb.dac");
  await command("preset", "bind", "Cans #2", "analog-output-headphones");
  await command("preset", "bind", "laptop", 'Built-in "Audio"', "--port", "analog-output-speaker");

  const presets: Record<string, unknown> = {};
  for (const name of (await command("preset", "list", "--names")).trim().split("\n")) {
    presets[name] = await soundOf(scratch, name);
  }
  return {
    settings: JSON.parse(await command("get", "--json")),
    excluded: JSON.parse(await command("exclude", "list", "--json")),
    bindings: await command("preset", "bind"),
    presets,
  };
}

function keep(name: string, text: string): void {
  Deno.writeTextFileSync(`${record}/${name}`, text.replaceAll(scratch.folder, HOME));
}

keep("interfaces.txt", `${(await interfaceFacts(scratch, build)).join("\n")}\n`);
keep("expected.json", `${JSON.stringify(await makeFiles())}\n`);
cpSync(scratch.location.folder, `${record}/viper4linux`, { recursive: true });
for (const file of scratch.files(scratch.location.folder).filter((file) => file.endsWith(".conf"))) {
  keep(`viper4linux/${file}`, scratch.read(`${scratch.location.folder}/${file}`));
}
await output({ HOME: scratch.folder }, "install");
keep("installed.json", scratch.read(".local/share/viperfxd/installed.json"));
