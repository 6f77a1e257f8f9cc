/** Plays a clip through the built daemon on a private bus and sound server, and turns the bass up halfway. */

import { AudioStack, type Recording, type ServerKind } from "../../tests/support/audio_stack.ts";
import { dbusSend, serve, stage } from "../../tests/support/bus.ts";
import { viperfxd } from "../../tests/support/program.ts";
import { amplitudeAt, channel, decibels, type Samples, wav } from "../../tests/support/signal.ts";
import { waitFor } from "../../tests/support/wait.ts";
import { script } from "../shell.ts";
import { BASS_HZ, clip, MUSIC_FRAMES, REST_FRAMES, TUNE_HZ } from "./clip.ts";

const CHANGE = { vb_enable: true, vb_freq: 90, vb_gain: 300 };
const LOOP_FRAMES = REST_FRAMES + MUSIC_FRAMES;

/** ./task names the server that is installed. */
const server = (Deno.env.get("VIPERFXD_DEMO_SERVER") ?? "pipewire") as ServerKind;

async function music(recording: Recording, start: number): Promise<Samples> {
  await waitFor("the music to be recorded", () => recording.frames >= start + MUSIC_FRAMES);
  return recording.read(start, start + MUSIC_FRAMES);
}

async function turnBassUp(stack: AudioStack): Promise<void> {
  await stage(stack.env, CHANGE);
  const { code, stderr } = await dbusSend(stack.env, "CommitProperties");
  if (code !== 0) throw new Error(`the commit failed: ${stderr}`);
}

async function perform(stack: AudioStack): Promise<[before: Samples, after: Samples]> {
  await using daemon = await serve(stack.env, []);
  console.log(`2. Started dist/viperfxd serve (process ${daemon.pid}).`);

  await using recording = await stack.record("hw");
  stack.play(clip(), { loop: true });
  console.log("3. Playing a clip over and over with pacat, and recording what reaches the device.");
  const first = await waitFor("the first note", () => channel(recording.read(), 0).findIndex(Boolean) + 1) - 1;
  const before = await music(recording, first);

  await turnBassUp(stack);
  const settings = Object.entries(CHANGE).map(([name, value]) => `${name}=${value}`).join(" ");
  console.log(`4. With dbus-send, set ${settings} and called CommitProperties.`);
  const loopsBegun = Math.ceil((recording.frames - first) / LOOP_FRAMES);
  const second = first + loopsBegun * LOOP_FRAMES;

  await waitFor("the next loop", () => recording.frames > second + MUSIC_FRAMES / 2);
  const { stdout } = await viperfxd(["status"], { env: stack.env });
  console.log(`5. viperfxd status:\n\n${stdout.replace(/^(?=.)/gm, "     ")}`);
  return [before, await music(recording, second)];
}

function report(before: Samples, after: Samples): void {
  Deno.writeFileSync("before.wav", wav(before));
  Deno.writeFileSync("after.wav", wav(after));
  const change = (hertz: number) =>
    decibels(amplitudeAt(channel(after, 0), hertz) / amplitudeAt(channel(before, 0), hertz));
  const shown = (hertz: number) => `${change(hertz) < 0 ? "" : "+"}${change(hertz).toFixed(1)} dB at ${hertz} Hz`;
  console.log(`6. Wrote before.wav and after.wav. The change: ${shown(BASS_HZ)}, ${shown(TUNE_HZ)}.`);
  if (!(change(BASS_HZ) > 3)) throw new Error("the bass did not rise, so the change never reached the device");
}

await script(async () => {
  Deno.env.set("VIPERFXD_TEST_EXECUTABLE", "dist/viperfxd");
  const interrupted = Promise.withResolvers<never>();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => interrupted.reject(new Error("interrupted")));
  }

  // Long blocks, since a private server has no real-time priority and the machine may be busy.
  await using stack = await AudioStack.start(server, { quantum: 4096 });
  // The launcher and GStreamer keep caches, which must not land in the user's folder either.
  stack.env.XDG_CACHE_HOME = `${stack.bus.folder}/cache`;
  console.log(
    `1. Started a private session bus and ${server === "pulse" ? "PulseAudio" : "PipeWire"}, with one device: hw.`,
  );
  report(...await Promise.race([perform(stack), interrupted.promise]));
});
