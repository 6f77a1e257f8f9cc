/** A user's session with the daemon in it, playing a steady sine into a file, so that tests can listen. */

import assert from "node:assert/strict";
import { Bus, NAME, serve } from "./bus.ts";
import { type Result, Running, spawnViperfxd, viperfxd } from "./program.ts";
import { amplitudeAt, channel, RATE, type Samples, samplesOf } from "./signal.ts";
import { waitFor } from "./wait.ts";

export const SINE = { hertz: 1000, peak: 0.25 };

const FRAME_BYTES = 8;

interface Options {
  /** Files for the configuration folder, by name. */
  files?: Record<string, string | Uint8Array>;
  /** More arguments for `serve`. */
  args?: string[];
  rate?: number;
}

export class Session implements AsyncDisposable {
  daemon!: Running;
  readonly #children: Running[] = [];

  private constructor(readonly bus: Bus, readonly rate: number) {}

  static async start({ files = {}, args = [], rate = RATE }: Options = {}): Promise<Session> {
    const session = new Session(await Bus.start(), rate);
    try {
      for (const [name, text] of Object.entries(files)) session.write(name, text);
      await session.serve(args);
      return session;
    } catch (error) {
      await session[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** Starts a daemon, and waits until sound comes out of it. */
  async serve(args: string[] = []): Promise<void> {
    const caps = `audio/x-raw,format=F32LE,rate=${this.rate},channels=2`;
    const source = `audiotestsrc is-live=true freq=${SINE.hertz} volume=${SINE.peak} ! ${caps}`;
    const sink = `${caps} ! filesink location=${this.#output} buffer-mode=unbuffered`;
    this.daemon = await serve(this.env, ["--source", source, "--sink", sink, ...args]);
    this.#children.push(this.daemon);
    await waitFor("the first sound", () => this.frames > 0);
  }

  get env(): Record<string, string> {
    return this.bus.env;
  }

  get #output(): string {
    return `${this.bus.folder}/output.raw`;
  }

  path(name: string): string {
    return `${this.bus.configFolder}/${name}`;
  }

  write(name: string, content: string | Uint8Array): void {
    Deno.mkdirSync(this.path(name).replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeFileSync(this.path(name), typeof content === "string" ? new TextEncoder().encode(content) : content);
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  run(...args: string[]): Promise<Result> {
    return viperfxd(args, { env: this.env });
  }

  spawn(...args: string[]): Running {
    return spawnViperfxd(args, { env: this.env });
  }

  /** The output of a command that must succeed. */
  async output(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.run(...args);
    assert.equal(code, 0, stderr);
    return stdout;
  }

  async json(...args: string[]) {
    return JSON.parse(await this.output(...args, "--json"));
  }

  /** Collects the daemon's signals, as `gdbus monitor` prints them. */
  async monitor(): Promise<Running> {
    const monitor = new Running(["gdbus", "monitor", "--session", "--dest", NAME], { env: this.env });
    this.#children.push(monitor);
    await monitor.printed(/is owned by/);
    // It subscribes only after saying so.
    await waitFor("the monitor to hear signals", async () => {
      const commit = ["dbus-send", "--print-reply", `--dest=${NAME}`, "/me/noahbliss/ViperFx"];
      await new Running([...commit, `${NAME}.CommitPropertyGroups`, "uint32:0"], { env: this.env }).result;
      return monitor.stdout.includes("PropertiesCommitted");
    });
    return monitor;
  }

  /** How many frames have come out so far. */
  get frames(): number {
    return Math.floor(Deno.statSync(this.#output).size / FRAME_BYTES);
  }

  /** The left channel, from frame `start`, once that much of it has come out. */
  async listen(frames: number, start = this.frames): Promise<Samples> {
    await waitFor("more sound", () => this.frames >= start + frames);
    const bytes = Deno.readFileSync(this.#output).subarray(start * FRAME_BYTES, (start + frames) * FRAME_BYTES);
    return channel(samplesOf(bytes), 0);
  }

  /** The gain of the sine over the next `seconds`. */
  async gain(seconds = 0.05): Promise<number> {
    return amplitudeAt(await this.listen(seconds * this.rate), SINE.hertz, this.rate) / SINE.peak;
  }

  async gainBecomes(wanted: number): Promise<void> {
    await waitFor(`a gain of ${wanted}`, async () => Math.abs(await this.gain() / wanted - 1) < 0.005);
  }

  /** Listens for longer than any glide takes. */
  async gainStays(wanted: number, seconds = 0.3): Promise<void> {
    const gain = await this.gain(seconds);
    assert.ok(Math.abs(gain / wanted - 1) < 0.005, `the gain is ${gain}, not ${wanted}`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#children.map((child) => child.stop()));
    await this.bus[Symbol.asyncDispose]();
  }
}

/** The masks of the `PropertiesCommitted` signals that a monitor has seen, but for the empty ones that tested it. */
export function committedMasks(monitor: Running): number[] {
  return [...monitor.stdout.matchAll(/PropertiesCommitted \(uint32 (\d+),/g)].map(([, mask]) => +mask).filter(Boolean);
}
