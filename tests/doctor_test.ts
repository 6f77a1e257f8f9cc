import assert from "node:assert/strict";
import { AudioStack, SERVERS } from "./support/audio_stack.ts";
import { serve } from "./support/bus.ts";
import { viperfxd } from "./support/program.ts";

async function doctor(env = {}) {
  const { code, stdout } = await viperfxd(["doctor", "--json"], { env });
  const checks = JSON.parse(stdout);
  const failed = checks.filter(({ result }) => result === "failed");
  return { code, checks, failed, text: failed.map(({ detail, remedy }) => `${detail}; ${remedy}`).join("\n") };
}

for (const kind of SERVERS) {
  Deno.test(`${kind}: doctor passes a sound desktop`, async () => {
    await using stack = await AudioStack.start(kind);
    await using _daemon = await serve(stack.env, []);
    const { code, checks, failed } = await doctor(stack.env);
    assert.deepEqual([code, failed], [0, []]);
    const names = new Set(checks.map(({ name }) => name));
    assert.deepEqual([...names], ["engine", "libdbus", "bus", "server", "plugin", "config", "daemon"]);
    assert.match(checks.find(({ name }) => name === "server").detail, /with outputs hw$/);
  });
}

Deno.test("doctor finds every fault in one run, each with its remedy", async () => {
  const home = Deno.makeTempDirSync();
  Deno.mkdirSync(`${home}/viper4linux`);
  Deno.writeTextFileSync(`${home}/viper4linux/audio.conf`, "eq_band1=4.5\nconv_enable=true\nconv_ir_path=/gone.irs\n");
  const { code, checks, failed, text } = await doctor({ XDG_CONFIG_HOME: home });
  Deno.removeSync(home, { recursive: true });
  assert.deepEqual([code, failed.map(({ name }) => name)], [1, ["bus", "server", "config", "config"]]);
  assert.match(text, /dbus-run-session.*\n.*pulseaudio --start.*\n.*audio\.conf:1: eq_band1.*\n.*\/gone\.irs/);
  assert.ok(checks.some(({ remedy }) => remedy.includes("set fx_enable=true")));
});
