/** Where a chain can sit: the sound server's devices, and the applications that play on them. */

export type BackendName = "pipewire" | "pulse" | "gstreamer";

/** `waiting`: no server or device yet. `idle`: ready, with nothing playing. */
export type Activity = "waiting" | "idle" | "playing";

export interface Device {
  /** The sound server's name for it, as in `devices.conf`. */
  name: string;
  description: string;
  /** The active port (headphones, speakers), where the device has ports. */
  port?: string;
}

/** One open stream of an application. */
export interface Playback {
  /** Whatever it goes by, the most readable first: the application's name, its executable, its id. */
  names: readonly string[];
  /** The name of the device on which it is heard, if there is one. */
  device?: string;
  /** Whose chain it goes through. */
  through: "device" | "application" | "nothing";
  paused: boolean;
}

export function describeOutput({ name, port }: Device): string {
  return port ? `${name}, port ${port}` : name;
}

/** The device in a chain's status. */
export function outputOf(status: Record<"device" | "device_description" | "port", string>): Device | undefined {
  const { device, device_description, port } = status;
  return device ? { name: device, description: device_description, port: port || undefined } : undefined;
}
