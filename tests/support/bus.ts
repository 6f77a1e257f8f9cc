/** A private session bus, and the daemon on it as other programs see it: through `dbus-send` and `gdbus`. */

import { Connection } from "../../src/dbus/connection.ts";
import { type Environment, type Result, run, Running, spawnViperfxd } from "./program.ts";
import { waitFor } from "./wait.ts";

export const NAME = "me.noahbliss.ViperFx";
export const EXTENDED = `${NAME}.Extended`;
export const PATH = "/me/noahbliss/ViperFx";

/** A real dbus-daemon, with empty folders for a user's files. It can activate only what is put in `services`. */
export class Bus implements AsyncDisposable {
  /** Short, since socket paths end at 108 bytes. */
  readonly folder = Deno.makeTempDirSync({ dir: "/tmp", prefix: "vfx" });
  readonly services = `${this.folder}/data/dbus-1/services`;
  /** Where `audio.conf` goes. It is not made. */
  readonly configFolder = `${this.folder}/config/viper4linux`;
  readonly env: Environment = {
    DBUS_SESSION_BUS_ADDRESS: `unix:path=${this.folder}/run/bus`,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${this.folder}/run/bus`, // Keeps RTKit and logind look-ups private.
    XDG_RUNTIME_DIR: `${this.folder}/run`,
    XDG_CONFIG_HOME: `${this.folder}/config`,
    XDG_STATE_HOME: `${this.folder}/state`,
    XDG_DATA_HOME: `${this.folder}/data`,
    VIPERFXD_LOG_DIR: `${this.folder}/log`,
  };
  #server?: Running;

  /** `env` is added to what the bus, and whatever it activates, sees. */
  static async start(env: Environment = {}): Promise<Bus> {
    const bus = new Bus();
    Object.assign(bus.env, env);
    for (const name of ["run", "config", "state"]) Deno.mkdirSync(`${bus.folder}/${name}`, { mode: 0o700 });
    Deno.mkdirSync(bus.services, { recursive: true });
    Deno.writeTextFileSync(
      `${bus.folder}/bus.conf`,
      `<busconfig>
        <type>session</type>
        <listen>${bus.env.DBUS_SESSION_BUS_ADDRESS}</listen>
        <servicedir>${bus.services}</servicedir>
        <policy context="default">
          <allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/><allow own="*"/>
        </policy>
      </busconfig>`,
    );
    const command = ["dbus-daemon", "--nofork", "--print-address", `--config-file=${bus.folder}/bus.conf`];
    bus.#server = new Running(command, { env: bus.env });
    await bus.#server.printed(/^unix:/);
    return bus;
  }

  /** For traffic that the command-line clients cannot make. */
  connect(): Connection {
    return new Connection(this.env.DBUS_SESSION_BUS_ADDRESS);
  }

  /** Ends the bus and keeps the folders. */
  async stop(): Promise<void> {
    await this.#server?.stop();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
    await Deno.remove(this.folder, { recursive: true });
  }
}

/** Calls a method with `dbus-send`. `member` is `Interface.Method`, or a method of the classic interface. */
export function dbusSend(env: Environment, member: string, ...args: string[]): Promise<Result> {
  const method = member.includes(".") ? member : `${NAME}.${member}`;
  return run(["dbus-send", "--session", "--print-reply", `--dest=${NAME}`, PATH, method, ...args], { env });
}

/** The same with `gdbus`, which takes and prints GVariant text. Returns the reply, or throws the error. */
export async function gdbusCall(env: Environment, member: string, ...args: string[]): Promise<string> {
  const method = member.includes(".") ? member : `${NAME}.${member}`;
  const command = ["gdbus", "call", "--session", "-d", NAME, "-o", PATH, "-m", method, "--", ...args];
  const { code, stdout, stderr } = await run(command, { env: { LC_ALL: "C.UTF-8", ...env } });
  if (code !== 0) throw new Error(stderr.trim());
  return stdout.trim();
}

/** Stages classic properties with `Properties.Set`. */
export async function stage(env: Environment, settings: Record<string, boolean | number | string>): Promise<void> {
  for (const [name, value] of Object.entries(settings)) {
    const type = typeof value === "number" ? "int32" : typeof value;
    const args = [`string:${NAME}`, `string:${name}`, `variant:${type}:${value}`];
    const { code, stderr } = await dbusSend(env, "org.freedesktop.DBus.Properties.Set", ...args);
    if (code !== 0) throw new Error(stderr.trim());
  }
}

/** The process that owns the daemon's name, if one does. */
export async function ownerPid(env: Environment): Promise<number | undefined> {
  const bus = "org.freedesktop.DBus";
  const call = [`--dest=${bus}`, "/", `${bus}.GetConnectionUnixProcessID`, `string:${NAME}`];
  const { code, stdout } = await run(["dbus-send", "--session", "--print-reply=literal", ...call], { env });
  return code === 0 ? Number(stdout.trim().split(" ").at(-1)) : undefined;
}

/** `serve` arguments that need no sound server. */
export const SILENT_PIPELINE = ["--source", "audiotestsrc wave=silence is-live=true", "--sink", "fakesink"];

/** Runs `viperfxd serve` and waits until it owns its name. */
export async function serve(env: Environment, args: readonly string[] = SILENT_PIPELINE): Promise<Running> {
  const daemon = spawnViperfxd(["serve", ...args], { env });
  try {
    await waitFor("the daemon to own its name", async () => daemon.exited || await ownerPid(env) === daemon.pid);
    if (daemon.exited) throw new Error("it exited");
  } catch (cause) {
    throw new Error(`the daemon did not start:\n${(await daemon.stop()).stderr}`, { cause });
  }
  return daemon;
}
