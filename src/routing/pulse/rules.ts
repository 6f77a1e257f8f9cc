/**
 * The rules by which PulseAudio 16 moves streams when sinks come and go. It applies them to no stream on our sinks,
 * so we do. They are those of src/pulsecore/core.c and sink.c, module-alsa-card and module-intended-roles.
 */

import type { SinkInfo } from "../../native/pulse.ts";

export interface World {
  sinks: readonly Pick<SinkInfo, "index" | "name" | "available" | "props">[];
  defaultSink?: string;
}

export interface Stream {
  sink?: string;
  /** The sink that the user once moved it to, unless that was the default then. */
  preferred?: string;
  /** Its `media.role`, if module-intended-roles is loaded. */
  role?: string;
}

/** The sink that a stream is on after the world has changed. */
export function destination({ sink, preferred, role }: Stream, before: World, after: World): string | undefined {
  const arrived = after.sinks.filter(({ index, available }) => {
    const earlier = before.sinks.find((other) => other.index === index);
    return !earlier || (available && !earlier.available);
  });
  if (arrived.some(({ name }) => name === preferred)) return preferred;

  const fits = (candidate: World["sinks"][number] | undefined) =>
    role !== undefined && candidate?.props["device.intended_roles"]?.split(/\s+/).includes(role);
  const was = before.sinks.find(({ name }) => name === sink);
  const now = after.sinks.find(({ index }) => index === was?.index);
  if (!now) {
    // A sound card that changes its profile hands its streams to its new sink.
    const card = was?.props["alsa.card"];
    const heir = arrived.find(({ props }) => card !== undefined && props["alsa.card"] === card);
    const fitting = after.sinks.find((other) => other.name === after.defaultSink && fits(other)) ??
      after.sinks.find(fits);
    return (heir ?? fitting)?.name ?? after.defaultSink;
  }
  if (was!.available && !now.available) return after.defaultSink;
  if (sink === preferred) return sink;
  const fitting = fits(now) ? undefined : arrived.find(fits);
  return fitting?.name ?? (sink === before.defaultSink ? after.defaultSink : sink);
}
