/** What a release promises, observed from outside: its interfaces as a list of facts, and the sound of its presets. */

import assert from "node:assert/strict";
import { parseXml, type XmlElement } from "@rgrove/parse-xml";
import { Bus, dbusSend, EXTENDED, gdbusCall, NAME, serve } from "./bus.ts";
import { decode } from "./ffmpeg.ts";
import { type Environment, run, viperfxd } from "./program.ts";
import type { Scratch } from "./scratch.ts";
import { interleave, noise, RATE, sine, wav } from "./signal.ts";

export const RELEASES = `${import.meta.dirname}/../releases`;

/** Stands for the home folder in a recorded file. */
export const HOME = "/home/user";

export async function output(env: Environment, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await viperfxd(args, { env });
  assert.equal(code, 0, `viperfxd ${args.join(" ")}: ${stderr}`);
  return stdout;
}

function children(parent: XmlElement, ...names: string[]): XmlElement[] {
  return parent.children.filter((child): child is XmlElement => names.includes((child as XmlElement).name));
}

async function busFacts(env: Environment): Promise<string[]> {
  const { stdout } = await dbusSend(env, "org.freedesktop.DBus.Introspectable.Introspect");
  const root = parseXml(stdout.slice(stdout.indexOf("<node>"), stdout.lastIndexOf('"'))).root!;
  const members = children(root, "interface").flatMap((face) =>
    children(face, "method", "signal", "property").map((member) => {
      const { name, type, access } = member.attributes;
      const args = children(member, "arg").map(({ attributes }) =>
        `${attributes.direction ?? "out"} ${attributes.type}`
      );
      return `dbus ${face.attributes.name} ${member.name} ${name} (${type ? `${type}, ${access}` : args.join(", ")})`;
    })
  );
  const status = await gdbusCall(env, `${EXTENDED}.GetStatus`);
  const levels = await gdbusCall(env, `${EXTENDED}.GetLevels`);
  return [
    ...members,
    // The Qt client saves all that it finds there, so nothing may be added either.
    `dbus ${NAME} has ${members.filter((member) => member.startsWith(`dbus ${NAME} `)).length} members`,
    ...[...status.matchAll(/'(\w+)': </g)].map(([, key]) => `dbus GetStatus ${key}`),
    ...[...levels.matchAll(/'(\w+)':/g)].map(([, key]) => `dbus GetLevels ${key}`),
  ];
}

async function elementFacts(scratch: Scratch, pluginFolder: string): Promise<string[]> {
  const env = { GST_PLUGIN_PATH: pluginFolder, GST_PLUGIN_SYSTEM_PATH: "", GST_REGISTRY: scratch.path("registry") };
  const { stdout } = await run(["gst-inspect-1.0", "viperfx"], { env: { ...env, LC_ALL: "C" } });
  return [
    ...[...stdout.matchAll(/^ +(rate|channels|layout|format): (.*)/gm)].map(([, key, value]) => `caps ${key} ${value}`),
    ...[...stdout.matchAll(/^ {2}([\w-]+) *: .*\n +flags: (.*)\n +(.*)/gm)]
      .map(([, name, flags, type]) => `element ${name}: ${type.trim()}; ${flags}`),
  ];
}

async function commandFacts(path: string[] = []): Promise<string[]> {
  const help = await output({}, ...path, "--help");
  const listed = (heading: string): string[] =>
    [...(help.split(`\n${heading}:\n`)[1] ?? "").split("\n\n")[0].matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)]
      .map(([, term]) => term);
  const name = ["viperfxd", ...path].join(" ");
  const below = listed("Commands").map((term) => term.split(" ")[0]).filter((word) => word !== "help");
  const facts = [
    `command ${name}`,
    ...listed("Options").map((term) => `command ${name} ${term.replace(/<.*>/, "VALUE")}`),
  ];
  for (const word of below) facts.push(...await commandFacts([...path, word]));
  return facts;
}

/** The path and type of every value. */
function shapeOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return [`${path} array`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  if (typeof value !== "object" || value === null) return [`${path} ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => shapeOf(item, `${path}.${key}`));
}

async function jsonFacts(scratch: Scratch, env: Environment): Promise<string[]> {
  const correction = scratch.write("cans.txt", "Preamp: -3 dB\nFilter 1: ON PK Fc 900 Hz Gain 2 dB Q 1\n");
  const sound = scratch.write("sine.wav", wav(sine(440, 4800)));
  const commands = {
    status: [],
    get: [],
    doctor: [],
    "exclude list": [],
    "preset list": [],
    "preset show": [correction],
    "preset import": [correction],
    response: [],
    render: [sound, scratch.path("rendered.wav")],
  };
  const facts: string[] = [];
  for (const [command, args] of Object.entries(commands)) {
    const { stdout } = await viperfxd([...command.split(" "), ...args, "--json"], { env });
    facts.push(...shapeOf(JSON.parse(stdout), `json ${command}: `));
  }
  return facts;
}

/** Every fact about the program under test that another program may rely on. */
export async function interfaceFacts(scratch: Scratch, pluginFolder: string): Promise<string[]> {
  await using bus = await Bus.start();
  await using _daemon = await serve(bus.env);
  const defaults = (await output(bus.env, "get")).trim().split("\n").map((line) => `default ${line}`);
  return [
    ...new Set([
      ...await busFacts(bus.env),
      ...await elementFacts(scratch, pluginFolder),
      ...await commandFacts(),
      ...await jsonFacts(scratch, bus.env),
      ...defaults,
    ]),
  ];
}

/** Samples from all over the preset's answer to a second of bass and noise that grows louder. */
export async function soundOf(scratch: Scratch, preset: string): Promise<number[]> {
  const bass = sine(70, RATE, { peak: 0.5 });
  const [left, right] = [1, 2].map((seed) => noise(RATE, { seed }).map((x, frame) => (x + bass[frame]) * frame / RATE));
  const [input, rendered] = [scratch.write("in.wav", wav(interleave(left, right))), scratch.path("out.wav")];
  await output(scratch.env, "render", input, rendered, "--preset", preset);
  return [...(await decode(rendered)).samples.filter((_, index) => index % 1499 === 0)]
    .map((sample) => Number(sample.toFixed(6)));
}
