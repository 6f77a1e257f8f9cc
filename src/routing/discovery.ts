/** Finds the sound server. */

import { MissingLibraryError } from "../native/sound_server.ts";
import { PipewireServer } from "./pipewire/server.ts";
import { isEffectsSink } from "./names.ts";
import { PulseServer } from "./pulse/server.ts";
import type { SoundServer } from "./server.ts";

export type ServerChoice = "auto" | "pipewire" | "pulse";

async function connected<Server extends SoundServer>(server: Server): Promise<Server> {
  try {
    await server.connected();
    return server;
  } catch (error) {
    await server.close();
    throw error;
  }
}

async function connectToPipewire(): Promise<PipewireServer> {
  return await connected(new PipewireServer());
}

async function connectToPulse(): Promise<PulseServer> {
  return await connected(new PulseServer());
}

/**
 * Tries once. PulseAudio is asked first, because some desktops run PipeWire beside it for video alone, while
 * PipeWire's stand-in for PulseAudio says what it is.
 */
export async function connect(choice: ServerChoice): Promise<SoundServer> {
  if (choice === "pipewire") return await connectToPipewire();
  const pulse = await connectToPulse().catch((error: Error) => error);
  if (pulse instanceof PulseServer) {
    if (!pulse.isPipewire) return pulse;
    // Even if PulseAudio was asked for: the stand-in's pipe sink keeps a clock of its own, and drops what we leave.
    await pulse.close();
    return await connectToPipewire();
  }
  if (choice === "pulse") throw pulse;
  return await connectToPipewire().catch((pipewire: Error) => {
    const hopeless = pulse instanceof MissingLibraryError && pipewire instanceof MissingLibraryError;
    throw new (hopeless ? MissingLibraryError : Error)(`${pipewire.message}, and ${pulse.message}`);
  });
}

/** Who answers at PulseAudio's address, if anyone does. */
export async function pulseProvider(): Promise<"pipewire" | "pulse" | undefined> {
  const server = await connectToPulse().catch(() => undefined);
  await server?.close();
  return server && (server.isPipewire ? "pipewire" : "pulse");
}

export interface Probe {
  name: "pipewire" | "pulse";
  /** Its client library is installed. */
  library: boolean;
  /** What answered, if anything did. */
  server?: string;
  /** The names of its output devices. */
  devices: string[];
  /** Why nothing answered, or what would hinder the daemon, with its remedy. */
  problem?: string;
}

/** Looks at both servers, and changes nothing on them. */
export async function probeServers(): Promise<Probe[]> {
  const probe = async (name: Probe["name"]): Promise<Probe> => {
    try {
      const server = await (name === "pipewire" ? connectToPipewire : connectToPulse)();
      const { playing } = server;
      const devices = playing.graph().outputs.map((output) => output.name).filter((name) => !isEffectsSink(name));
      const found = { name, library: true, server: server.describe(), devices, problem: playing.state().problems[0] };
      await server.close();
      return found;
    } catch (error) {
      return { name, library: !(error instanceof MissingLibraryError), devices: [], problem: (error as Error).message };
    }
  };
  return await Promise.all([probe("pipewire"), probe("pulse")]);
}
