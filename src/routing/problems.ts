/** What a plan cannot do, each with its remedy. */

import { isEffectsSink, RIVALS, SINK_NAME, sourceFor } from "./names.ts";
import type { Output, Plan } from "./policy.ts";

type Decided = Omit<Plan, "problems">;

/** `upstream` has the filters that play into our sink. */
export function playingProblems(
  plan: Decided,
  pin: string | undefined,
  defaultSink: string | undefined,
  upstream: ReadonlySet<string | undefined>,
): string[] {
  const { devices, output } = plan;
  const wanted = pin ?? defaultSink;
  return [
    ...devices.length === 0 ? ["there is no output device: connect one, and the sound will go there"] : [],
    ...pin !== undefined && output?.name !== pin && !upstream.has(pin) ? [pinProblem(pin, devices)] : [],
    ...upstream.has(wanted)
      ? [
        `the output "${wanted}" plays into the effects' own sink, so their sound goes to another: to have it go ` +
        `there, take "${SINK_NAME}" out of its targets`,
      ]
      : [],
    ...rivalProblems(plan, "players"),
  ];
}

export function recordingProblems(plan: Decided): string[] {
  const { output, paths, routes } = plan;
  const refusals = routes.flatMap(({ player: { refuses, inside, names }, device }) =>
    refuses && !inside && device && paths.some((path) => path.device === device)
      ? `"${names[0]}" does not let its recording be moved, so it gets no effects: choose the microphone ` +
        `"${sourceFor(device).description}" in it`
      : []
  );
  return [
    ...output ? [] : ["the default input is no microphone: connect one, or choose it in the sound settings"],
    ...new Set(refusals),
    ...rivalProblems(plan, "recordings"),
  ];
}

function rivalProblems({ routes }: Decided, streams: string): string[] {
  return [...RIVALS]
    .filter(([name]) => routes.some(({ device, through }) => device?.name === name && through === "nothing"))
    .map(([, rival]) =>
      `${rival} has taken ${streams}, so they do not get these effects: quit ${rival}, or exclude them in it`
    );
}

function pinProblem(name: string, devices: readonly Output[]): string {
  const others = devices.length > 0 ? ` (${devices.map((device) => device.name).join(", ")})` : "";
  return isEffectsSink(name)
    ? `the pinned output "${name}" is the effects' own sink, so the default output is used: ` +
      `pin a real device${others}, or delete devices.conf`
    : `the pinned output "${name}" is absent, so the default output is used until it appears: ` +
      `connect it, or pin another${others}`;
}
