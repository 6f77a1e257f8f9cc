/**
 * The device that WirePlumber remembers for each application. It replaces that at every write to a player's target,
 * ours too, and offers no way to ask for it. So we read its state file, and then follow the writes of others.
 */

import type { Entry } from "./graph.ts";

const KEYS = ["media.role", "application.id", "application.name", "media.name", "node.name"];
const ESCAPES: Record<string, string> = { "\\": "\\", " ": "s", "=": "e", "[": "o", "]": "c" };

/** Players with the same key share what is remembered. */
function keyOf({ props }: Entry): string {
  const name = KEYS.find((key) => props[key] !== undefined);
  const direction = props["media.class"] === "Stream/Input/Audio" ? "Input" : "Output";
  return `${direction}/Audio:${name}:${props[name ?? ""]}`.replace(/[\\ =[\]]/g, (found) => `\\${ESCAPES[found]}`);
}

/** `text` is WirePlumber 0.4's `restore-stream` or 0.5's `stream-properties`. */
export function storedDevice(text: string, player: Entry): string | undefined {
  const valueOf = (key: string) =>
    text.split("\n").find((line) => line.startsWith(`${key}=`))?.slice(key.length + 1)
      .replace(/\\([s\\])/g, (_, escaped) => escaped === "s" ? " " : escaped);
  try {
    const device = valueOf(`${keyOf(player)}:target`) ?? JSON.parse(valueOf(keyOf(player)) ?? "{}").target;
    return typeof device === "string" ? device : undefined;
  } catch {
    return undefined;
  }
}

export function readStateFile(name: string): string {
  const folder = Deno.env.get("XDG_STATE_HOME") || `${Deno.env.get("HOME") ?? ""}/.local/state`;
  try {
    return Deno.readTextFileSync(`${folder}/wireplumber/${name}`);
  } catch {
    return ""; // Nothing is remembered yet.
  }
}

export class Memory {
  readonly #devices = new Map<string, string | undefined>();

  constructor(private readonly read: () => string) {}

  get(player: Entry): string | undefined {
    if (!this.#devices.has(keyOf(player))) this.set(player, storedDevice(this.read(), player));
    return this.#devices.get(keyOf(player));
  }

  set(player: Entry, device: string | undefined): void {
    this.#devices.set(keyOf(player), device);
  }
}
