/** A private bus and a headless sound server, whose devices are null sinks that can be played to and recorded. */

import { Bus } from "./bus.ts";
import { type Environment, run, Running } from "./program.ts";
import { bytesOf, RATE, type Samples, samplesOf } from "./signal.ts";
import { waitFor } from "./wait.ts";

export const SERVERS = ["pipewire", "pulse"] as const;
export type ServerKind = typeof SERVERS[number];

/** WirePlumber has them from version 0.5. */
export const SMART_FILTERS = !/libwireplumber 0\.4/.test((await run(["sh", "-c", "wireplumber --version"])).stdout);

export interface Format {
  rate?: number;
  /** PulseAudio's names of the channels. */
  positions?: readonly string[];
}

export interface DeviceOptions extends Format {
  /** After a second of rest. */
  suspends?: boolean;
  /** On PipeWire: more properties, as `key=value`. */
  properties?: readonly string[];
}

export interface PlayOptions extends Format {
  /** Without one, the sound goes to the default output. */
  device?: string;
  application?: string;
  /** Repeats the samples until the player is stopped. */
  loop?: boolean;
  /** More arguments for `pacat`. */
  args?: readonly string[];
}

export const STEREO = ["front-left", "front-right"];
export const SURROUND = [...STEREO, "front-center", "lfe", "rear-left", "rear-right"];

export function formatArguments({ rate = RATE, positions = STEREO }: Format): string[] {
  return ["--raw", "--format=float32le", `--rate=${rate}`, `--channels=${positions.length}`]
    .concat(`--channel-map=${positions}`);
}

export class AudioStack implements AsyncDisposable {
  /** What a program needs to find this bus and server, and nothing of the user's. */
  readonly env: Environment;
  #servers: Running[] = [];
  readonly #clients: Running[] = [];
  readonly #modules = new Map<string, string>();
  readonly #connections: Deno.Conn[] = [];
  #files = 0;
  #source?: Promise<string>;

  private constructor(readonly kind: ServerKind, readonly bus: Bus) {
    const { XDG_RUNTIME_DIR, XDG_CONFIG_HOME } = bus.env;
    this.env = Object.assign(bus.env, {
      PULSE_SERVER: `unix:${XDG_RUNTIME_DIR}/pulse/native`,
      PULSE_CONFIG_PATH: `${XDG_CONFIG_HOME}/pulse`,
      PULSE_COOKIE: `${XDG_CONFIG_HOME}/pulse/cookie`,
    });
  }

  /** Starts the bus and, unless `server` is false, the sound server with `devices`. `quantum` is PipeWire's. */
  static async start(kind: ServerKind, { devices = ["hw"], quantum = 1024, server = true } = {}): Promise<AudioStack> {
    const stack = new AudioStack(kind, await Bus.start());
    try {
      stack.#configure(quantum);
      if (server) await stack.startServer(devices);
    } catch (error) {
      await stack[Symbol.asyncDispose]();
      throw error;
    }
    return stack;
  }

  #configure(quantum: number): void {
    const files = {
      "pulse/client.conf": "autospawn = no",
      "pulse/default.pa": "load-module module-native-protocol-unix\nload-module module-suspend-on-idle timeout=1",
      "pipewire/pipewire.conf.d/headless.conf": `context.properties = {
        default.clock.rate = ${RATE}
        default.clock.quantum = ${quantum}
        default.clock.min-quantum = ${quantum}
        default.clock.max-quantum = ${quantum}
        vm.overrides = { default.clock.min-quantum = ${quantum} }
      }`,
      // WirePlumber must leave the machine's real devices alone. Version 0.4 reads the Lua, 0.5 the rest.
      "wireplumber/main.lua.d/89-headless.lua": ["alsa", "v4l2", "libcamera"]
        .map((monitor) => `${monitor}_monitor.enable = function() end`).join("\n"),
      "wireplumber/bluetooth.lua.d/90-enable-all.lua": "",
      "wireplumber/wireplumber.conf.d/headless.conf": `wireplumber.profiles = {
        main = { hardware.audio = disabled, hardware.bluetooth = disabled, hardware.video-capture = disabled }
      }`,
    };
    for (const [name, text] of Object.entries(files)) {
      const path = `${this.env.XDG_CONFIG_HOME}/${name}`;
      Deno.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true });
      Deno.writeTextFileSync(path, `${text}\n`);
    }
  }

  /** The first of `devices` becomes the default. */
  async startServer(devices: readonly string[] = ["hw"]): Promise<void> {
    const start = (...command: string[]) => this.#servers.push(new Running(command, { env: this.env }));
    if (this.kind === "pipewire") {
      start("pipewire");
      await waitFor("PipeWire", () => this.command("pw-cli", "info", "0"));
      start("wireplumber");
      await waitFor("WirePlumber", async () => (await this.command("pw-metadata")).includes('"default"'));
      start("pipewire-pulse");
    } else {
      const script = `--file=${this.env.XDG_CONFIG_HOME}/pulse/default.pa`;
      start("pulseaudio", "-n", script, "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no");
    }
    await waitFor("the sound server", () => this.pactl("info"));
    for (const device of devices) await this.plug(device);
    if (devices.length > 0) await this.chooseDefault(devices[0]);
  }

  /** As after a crash of WirePlumber, which its service mends. */
  async restartSessionManager(): Promise<void> {
    await this.#servers[1].stop("SIGKILL");
    this.#servers[1] = new Running(["wireplumber"], { env: this.env });
  }

  /** What the servers have complained of. */
  get serverLog(): string {
    return this.#servers.map(({ stderr }) => stderr).join("");
  }

  async stopServer(signal: Deno.Signal = "SIGTERM"): Promise<void> {
    await Promise.all(this.#servers.splice(0).reverse().map((server) => server.stop(signal)));
  }

  /** Runs a command on this stack and returns what it printed, or throws. */
  async command(...command: string[]): Promise<string> {
    const { code, stdout, stderr } = await run(["timeout", "20", ...command], { env: { ...this.env, LC_ALL: "C" } });
    if (code !== 0) throw new Error(`${command.join(" ")} failed: ${stderr}${this.serverLog.slice(-500)}`);
    return stdout.trim();
  }

  pactl(...args: string[]): Promise<string> {
    return this.command("pactl", ...args);
  }

  /**
   * As `pactl`, but the connection stays open, as a mixer's does. pipewire-pulse often drops a move or a setting whose
   * client leaves at once.
   */
  async mixer(...args: string[]): Promise<void> {
    if (this.kind === "pulse") return void await this.pactl(...args);
    const path = this.temporaryFile("socket");
    using listener = Deno.listen({ transport: "unix", path });
    const server = await Deno.connect({ transport: "unix", path: this.env.PULSE_SERVER.slice("unix:".length) });
    this.#connections.push(server);
    const relay = async () => {
      const client = await listener.accept();
      server.readable.pipeTo(client.writable, { preventCancel: true }).catch(() => {});
      await client.readable.pipeTo(server.writable, { preventClose: true, preventAbort: true }).catch(() => {});
    };
    await Promise.all([relay(), this.pactl(`--server=unix:${path}`, ...args)]);
  }

  /** Starts a program that ends with the stack, if not before. */
  spawn(...command: string[]): Running {
    const client = new Running(command, { env: this.env });
    this.#clients.push(client);
    return client;
  }

  /** The names of all sinks. */
  async sinks(): Promise<string[]> {
    return (await this.pactl("list", "short", "sinks")).split("\n").filter(Boolean).map((line) => line.split("\t")[1]);
  }

  /**
   * Adds a device. On PipeWire it suspends only if asked to, because version 0.3 can leave a channel silent for any
   * stream that starts at that very moment.
   */
  async plug(name: string, options: DeviceOptions = {}): Promise<void> {
    const { rate = RATE, positions = STEREO, suspends = false, properties = [] } = options;
    const args = [`sink_name=${name}`, "format=float32le", `rate=${rate}`, `channels=${positions.length}`];
    args.push(`channel_map=${positions}`);
    // A rewind would take back samples that a recording already has.
    if (this.kind === "pulse") args.push("norewinds=1");
    else args.push(`sink_properties='session.suspend-timeout-seconds=${+suspends} ${properties.join(" ")}'`);
    this.#modules.set(name, await this.pactl("load-module", "module-null-sink", ...args));
    await waitFor(`the device ${name}`, async () => (await this.sinks()).includes(name));
  }

  async unplug(name: string): Promise<void> {
    await this.pactl("unload-module", this.#modules.get(name)!);
  }

  /** Picks an output as the user does in the desktop's sound settings. */
  async chooseDefault(name: string): Promise<void> {
    await waitFor(`${name} to be the default`, async () => {
      await this.pactl("set-default-sink", name);
      return await this.pactl("get-default-sink") === name;
    });
  }

  /** A new path in the stack's folder. */
  temporaryFile(extension: string): string {
    return `${this.bus.folder}/${++this.#files}.${extension}`;
  }

  /** Plays interleaved samples with an ordinary player, which exits when they have been heard. */
  play(samples: Float32Array, options: PlayOptions = {}): Running {
    const file = this.temporaryFile("f32");
    Deno.writeFileSync(file, bytesOf(samples));
    const player = ["pacat", ...formatArguments(options), "--latency-msec=200", ...options.args ?? []];
    player.push(`--client-name=${options.application ?? "player"}`);
    if (options.device) player.push(`--device=${options.device}`);
    if (!options.loop) return this.spawn(...player, file);
    return this.spawn("bash", "-c", 'exec "$@" < <(while cat "$0"; do :; done)', file, ...player);
  }

  /**
   * Records what reaches a device, after its volume. Resolves once samples are arriving. When the default output
   * changes, the server may take a recording of the old one along.
   */
  async record(device = "hw", format: Format & { latencyMs?: number } = {}): Promise<Recording> {
    const file = this.temporaryFile("f32");
    Deno.writeFileSync(file, new Uint8Array());
    const args = [...formatArguments(format), `--latency-msec=${format.latencyMs ?? 50}`, `--device=${device}.monitor`];
    const recorder = this.spawn("parec", ...args, "--client-name=recorder", file);
    const recording = new Recording(recorder, file, (format.positions ?? STEREO).length);
    await recording.next(1);
    return recording;
  }

  /**
   * Records a stereo device and stays with it. On PipeWire the session manager takes no part, so that the recording
   * changes nothing about how players are routed.
   */
  async tap(device = "hw"): Promise<Recording> {
    const file = this.temporaryFile("f32");
    const name = `tap${this.#files}`;
    Deno.writeFileSync(file, new Uint8Array());
    // PulseAudio takes a recording of the default source along, and without a real source, that is a monitor.
    if (this.kind === "pulse") await (this.#source ??= this.pactl("load-module", "module-null-source"));
    const args = [...formatArguments({}), "--latency-msec=50", `--device=${device}.monitor`, `--client-name=${name}`];
    const recording = new Recording(this.spawn("parec", ...args, "--property=node.autoconnect=false", file), file, 2);
    for (const side of this.kind === "pipewire" ? ["FL", "FR"] : []) {
      const link = ["pw-link", `${device}:monitor_${side}`, `${name}:input_${side}`];
      await waitFor(`a link to ${name}`, async () => await this.command(...link) || true);
    }
    await recording.next(1);
    return recording;
  }

  /** The index of an application's stream, for `pactl`. */
  async streamOf(application: string): Promise<string> {
    const inputs = (await this.pactl("list", "sink-inputs")).split("Sink Input #");
    return inputs.find((input) => input.includes(`application.name = "${application}"`))!.match(/^\d+/)![0];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const connection of this.#connections) connection.close();
    await Promise.all(this.#clients.map((client) => client.stop("SIGKILL")));
    await this.stopServer();
    await this.bus[Symbol.asyncDispose]();
  }
}

/** Interleaved samples, which can be read while more arrive. */
export class Recording implements AsyncDisposable {
  constructor(private readonly recorder: Running, private readonly file: string, readonly channels: number) {}

  /** How many have arrived so far. */
  get frames(): number {
    return Math.floor(Deno.statSync(this.file).size / 4 / this.channels);
  }

  read(start = 0, end = this.frames): Samples {
    using file = Deno.openSync(this.file);
    file.seekSync(start * 4 * this.channels, Deno.SeekMode.Start);
    const bytes = new Uint8Array((end - start) * 4 * this.channels);
    return samplesOf(bytes.subarray(0, file.readSync(bytes) ?? 0));
  }

  /** Waits for that many new frames and returns them. */
  async next(frames: number): Promise<Samples> {
    const start = this.frames;
    await waitFor(`${frames} frames to be recorded`, () => this.frames >= start + frames, { intervalMs: 10 });
    return this.read(start, start + frames);
  }

  /** Ends the recording and returns all of it. */
  async stop(): Promise<Samples> {
    await this.recorder.stop();
    return this.read();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.recorder.stop();
  }
}
