import { type Command, Option } from "@commander-js/extra-typings";
import { Client } from "../client/client.ts";
import { UsageError } from "../base/errors.ts";
import { printLines } from "../base/output.ts";
import { LFE_HERTZ, ROUND_THE_HEAD } from "../model/speakers.ts";

/** The most that one `PlayTestTone` plays. */
const MAX_FRAMES = 200_000;
const MAX_SECONDS = 3600;
/** What a back end opens with when nothing has played yet. */
const USUAL_RATE = 48_000;
/** Between two speakers. */
const PAUSE_MS = 250;

/** Returns once the daemon has been asked for the last of the tone. */
async function tone(hertzText: string, secondsText: string, speakers: readonly string[]): Promise<void> {
  const [hertz, seconds] = [Number(hertzText), Number(secondsText)];
  if (!Number.isInteger(hertz) || hertz < 1) {
    throw new UsageError(`the pitch is "${hertzText}"; use a whole number of hertz, such as 440`);
  }
  if (!(seconds > 0 && seconds <= MAX_SECONDS)) {
    throw new UsageError(
      `the length is "${secondsText}"; use more than 0 and up to ${MAX_SECONDS} seconds, such as 0.5`,
    );
  }
  await using client = new Client();
  const rate = client.status().rate || USUAL_RATE;
  if (hertz >= rate / 2) {
    throw new UsageError(`the pitch is ${hertz} Hz; at a rate of ${rate} Hz, use less than ${rate / 2}`);
  }
  if (speakers.length === 0) return await sustain((frames) => client.playTone(hertz, frames), seconds, rate);
  for (const speaker of speakers) {
    const pitch = speaker === "LFE" ? Math.min(hertz, LFE_HERTZ) : hertz;
    // From the daemon's first answer, so that a late one does not cut the tone short.
    let heard: Promise<void> | undefined;
    await sustain(
      (frames) => {
        client.playSpeakerTone(speaker, pitch, frames);
        if (!heard) printLines([ROUND_THE_HEAD[speaker]]);
        heard ??= new Promise((resolve) => setTimeout(resolve, 1000 * seconds + PAUSE_MS));
      },
      seconds,
      rate,
    );
    await heard;
  }
}

/** A long tone is renewed before it runs out, which leaves no seam since its phase carries on. */
async function sustain(play: (frames: number) => void, seconds: number, rate: number): Promise<void> {
  const start = performance.now();
  for (let frames = seconds * rate; frames >= 1; frames = (seconds - (performance.now() - start) / 1000) * rate) {
    play(Math.min(Math.round(frames), MAX_FRAMES));
    if (frames <= MAX_FRAMES) return;
    await new Promise((resolve) => setTimeout(resolve, 1000 * MAX_FRAMES / rate / 4));
  }
}

export function addToneCommand(program: Command): void {
  const speakers = Object.keys(ROUND_THE_HEAD);
  program.command("tone")
    .description("play a plain sine on the output, in place of the sound")
    .argument("[hertz]", "its pitch, a whole number", "440")
    .argument("[seconds]", "its length", "1")
    .option("--round", "play it from each speaker of virtual surround in turn")
    .addOption(new Option("--speaker <name>", "play it from one of them").choices(speakers).conflicts("round"))
    .action((hertz, seconds, { round, speaker }) => tone(hertz, seconds, round ? speakers : speaker ? [speaker] : []));
}
