/**
 * The chain's frequency response. The daemon measures it; the page takes the equalizer's share out of that and puts the
 * present bands in, so a drag needs no measurement, and a narrow band is drawn in full between the measured points.
 */

import { computed, effect, signal, useSignalEffect } from "@preact/signals";
import { type Band, formatBands, parseBands } from "../../../model/bands.ts";
import type { FrequencyResponse } from "../../../native/probe.ts";
import { ask } from "../state/connection.ts";
import { chainId, commits, isVisible, localEdits, starts, status } from "../state/daemon.ts";
import { change, comparison, values } from "../state/editing.ts";
import { isPlaying } from "../state/frames.ts";
import { bandsGainDb } from "./band_gain.ts";
import { withoutRipple } from "./ripple.ts";

type Side = "left" | "right";

/** Where the bands cut deeper than this, a measurement says little of the other effects. */
const DEEPEST_DB = -30;
/** Between measurements while the bands or anything else keep changing. */
const PAUSE_MS = { bands: 250, others: 30 };
/** These follow the sound or the volume, of which no signal tells. */
const DRIFTING = ["loudness_enable"];
const DRIFT_MS = 1000;

const bandText = computed(() => String(values.value.peq_bands ?? ""));
export const bands = computed(() => parseBands(bandText.value));
export const selected = signal(0);
effect(() => void (selected.value = Math.max(Math.min(selected.peek(), bands.value.length - 1), 0)));

const isEqualizing = computed(() => Boolean(values.value.peq_enable && values.value.fx_enable && !comparison.value));
export const heardBands = computed(() => isEqualizing.value ? bands.value : []);

export function setBands(next: readonly Band[], gesture?: string): void {
  change({ peq_bands: formatBands(next), ...next.length > 0 && { peq_enable: true } }, gesture);
}

/** The response without the bands. */
const rest = signal<{ hertz: number[]; left: number[]; right: number[]; rate: number } | undefined>(undefined);
export const measured = signal<FrequencyResponse | undefined>(undefined);
export const rate = computed(() => rest.value?.rate ?? 48000);

function take(response: FrequencyResponse, heard: readonly Band[]): void {
  const { points, rate } = response;
  const without = (side: Side): number[] => {
    const known = points.map((point) => {
      const share = bandsGainDb(heard, side, point.hertz, rate);
      return share < DEEPEST_DB ? undefined : point[`${side}Db`] - share;
    });
    let last = known.find((db) => db !== undefined) ?? 0;
    return withoutRipple(known.map((db) => last = db ?? last));
  };
  rest.value = { hertz: points.map(({ hertz }) => hertz), left: without("left"), right: without("right"), rate };
  measured.value = response;
}

/** The chain's gain if it had these bands. */
export function gainDb(at: number, side: Side, withBands: readonly Band[] = heardBands.value): number {
  const { hertz, [side]: db } = rest.value ?? { hertz: [1, 2], left: [0, 0], right: [0, 0] };
  const found = hertz.findIndex((each) => each >= at);
  const next = found < 0 ? hertz.length - 1 : Math.max(found, 1);
  const share = Math.min(Math.max(Math.log(at / hertz[next - 1]) / Math.log(hertz[next] / hertz[next - 1]), 0), 1);
  return db[next - 1] + share * (db[next] - db[next - 1]) + bandsGainDb(withBands, side, at, rate.value);
}

const place = computed(() => `${chainId.value} ${starts.value} ${status.value.rate} ${status.value.device}`);
const isDrifting = computed(() => isPlaying.value && DRIFTING.some((name) => values.value[name]));

let isStale = false;
let isMeasuring = false;
/** The bands as they were at the last look. */
let lastText = "";

async function measureOnce(isOutdated: () => boolean): Promise<void> {
  const id = chainId.peek();
  const [heard, response] = await Promise.all([ask("settings", id), ask("response", id)]);
  if (isOutdated()) isStale = true;
  else take(response, heard.peq_enable && heard.fx_enable ? parseBands(String(heard.peq_bands)) : []);
}

/** So that the first view comes with its curve. */
export function measureAhead(): Promise<void> {
  return measureOnce(() => measured.peek() !== undefined).catch(() => {});
}

async function measure(): Promise<void> {
  isStale = true;
  if (isMeasuring) return;
  isMeasuring = true;
  while (isStale && isVisible.peek()) {
    const isMoving = bandText.peek() !== lastText && localEdits.isBusy;
    lastText = bandText.peek();
    isStale = isMoving;
    // It fails when the chain or the daemon has just gone, which the rest of the page shows.
    // If the bands move meanwhile, it is not known which were measured.
    if (!isMoving) await measureOnce(() => bandText.peek() !== lastText).catch(() => {});
    await new Promise((resolve) => setTimeout(resolve, isMoving ? PAUSE_MS.bands : PAUSE_MS.others));
  }
  isMeasuring = false;
}

/** Keeps the curve fresh for as long as the component is shown. */
export function useCurve(): void {
  useSignalEffect(() => {
    commits.value, place.value;
    if (!isVisible.value) return;
    measure();
    const timer = isDrifting.value ? setInterval(measure, DRIFT_MS) : undefined;
    return () => clearInterval(timer);
  });
}
