/** What `doctor` looks at. Each check runs whatever became of the others. */

import { type Config, loadConfig } from "../store/config.ts";
import { configLocation, type Location, locationInForce } from "../store/folders.ts";
import { Client } from "./client.ts";
import type { Check, Status } from "../model/status.ts";
import { libdbus } from "../dbus/libdbus.ts";
import { messageOf } from "../base/errors.ts";
import { findElement, gstVersion } from "../native/gstreamer.ts";
import { libraryVersion } from "../native/schema.ts";
import { Processor } from "../native/processor.ts";
import { probeServers } from "../routing/desktop.ts";
import { applySettings } from "../store/apply.ts";
import { VERSION } from "../base/version.ts";

type Finding = Omit<Check, "name">;

const ok = (detail: string): Finding => ({ result: "ok", detail, remedy: "" });
const warning = (detail: string, remedy = ""): Finding => ({ result: "warning", detail, remedy });
const failed = (detail: string, remedy = ""): Finding => ({ result: "failed", detail, remedy });

function checkEngine(): Finding[] {
  using processor = new Processor();
  return [ok(`version ${libraryVersion()}, ${processor.status().cpu} build, on GStreamer ${gstVersion()}`)];
}

function checkLibdbus(): Finding[] {
  libdbus();
  return [ok("found")];
}

async function checkBus(): Promise<Finding[]> {
  await using _client = new Client();
  return [ok("reachable")];
}

/** One server is enough. A daemon on the gstreamer back end needs none. */
async function checkServers(status?: Status): Promise<Finding[]> {
  const probes = await probeServers();
  const answering = probes.filter(({ server }) => server);
  if (answering.length === 0) {
    const remedy = probes.some(({ library }) => library)
      ? "start one: `systemctl --user start pipewire wireplumber`, or `pulseaudio --start`"
      : "install PipeWire's or PulseAudio's client library (Debian: libpipewire-0.3-0 or libpulse0)";
    const detail = `no sound server answers: ${probes.map(({ problem }) => problem).join(", and ")}`;
    return [(status?.backend === "gstreamer" ? warning : failed)(detail, remedy)];
  }
  if (!answering.some(({ devices }) => devices.length > 0)) {
    return [
      failed(`${answering[0].server} has no output device`, "plug one in, or start the session manager (wireplumber)"),
    ];
  }
  return answering.filter(({ devices }) => devices.length > 0).map(({ server, devices, problem }) => {
    return problem ? warning(`${server}: ${problem}`) : ok(`${server}, with outputs ${devices.join(", ")}`);
  });
}

function checkFlac(): Finding[] {
  if (findElement("flacdec")) return [];
  return [
    warning(
      "FLAC impulse responses cannot be read",
      "install GStreamer's good plugins (Debian: gstreamer1.0-plugins-good)",
    ),
  ];
}

function checkPlugin(): Finding[] {
  const plugin = findElement("viperfx");
  if (!plugin) {
    return [
      warning("GStreamer has no viperfx element; only the Qt client and gst-launch need it", "run `viperfxd install`"),
    ];
  }
  const found = `version ${plugin.version}, ${plugin.file}`;
  if (plugin.version === VERSION) return [ok(found)];
  return [
    warning(`${found}, is not this program's version, ${VERSION}`, "remove that file and run `viperfxd install`"),
  ];
}

async function checkSettings(config: Config, location: Location): Promise<Finding[]> {
  const { folder, audioFile } = locationInForce(location);
  using processor = new Processor();
  const faults = [
    ...config.warnings.map((text) => failed(text, "correct or delete what it names; the rest is used meanwhile")),
    ...(await applySettings(processor, config.settings, folder)).map((text) =>
      failed(text, "name a usable file, or switch that effect off")
    ),
  ];
  if (!config.settings.fx_enable) {
    faults.push(warning(`the master switch is off in ${audioFile}`, "run `viperfxd set fx_enable=true`"));
  }
  return faults.length > 0 ? faults : [ok(config.audioFile ?? `there is no ${audioFile}, so the defaults apply`)];
}

/** Undefined without a bus or a daemon. */
async function daemonStatus(): Promise<Status | undefined> {
  await using client = await Client.ifRunning();
  if (client) client.connection.timeoutMs = 10_000;
  return client?.status();
}

function checkDaemon(status: Status | undefined, reported: readonly Check[]): Finding[] {
  if (!status) return [warning("not running", "run `viperfxd start`")];
  const running = `version ${status.version}, process ${status.pid}, on ${status.backend}`;
  const problems = status.problems.filter((problem) => !reported.some(({ detail }) => detail === problem));
  return [
    status.version === VERSION
      ? ok(running)
      : warning(`${running}, is not this program's version`, "run `viperfxd restart`"),
    ...problems.map((problem) => warning(problem)),
  ];
}

/** The main chain's problems are those of the status. */
async function checkChains(): Promise<Finding[]> {
  await using client = new Client();
  return client.chains().slice(1).flatMap(({ id, problems }) =>
    problems.map((problem) => warning(`${id}: ${problem}`))
  );
}

export async function runChecks(): Promise<Check[]> {
  const checks: Check[] = [];
  async function run(name: string, check: () => Finding[] | Promise<Finding[]>): Promise<void> {
    const findings = await Promise.try(check).catch((error) => [failed(messageOf(error))]);
    checks.push(...findings.map((finding) => ({ name, ...finding })));
  }

  await run("engine", checkEngine);
  const hasEngine = checks[0].result === "ok";
  await run("libdbus", checkLibdbus);
  await run("bus", checkBus);
  const status = daemonStatus();
  const running = await status.catch(() => undefined);
  // All of these go through the engine's library, and would only repeat its fault.
  if (hasEngine) {
    await run("server", () => checkServers(running));
    await run("plugin", () => [...checkPlugin(), ...checkFlac()]);
    await run("config", () => {
      const location = configLocation(running?.config_file);
      return checkSettings(loadConfig(location), location);
    });
  }
  await run("daemon", async () => checkDaemon(await status, checks));
  if (running?.chain) await run("chains", checkChains);
  return checks;
}
