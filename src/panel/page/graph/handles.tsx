/** The equalizer's bands as handles on the curve, for the pointer and the keyboard. */

import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { type Band, BAND_RANGES, BAND_TYPES, checkCount } from "../../../model/bands.ts";
import { report } from "../state/notices.ts";
import { type Axes, clamp, HIGHEST_HZ, LOWEST_HZ, signed } from "./axes.tsx";
import { bands, gainDb, heardBands, selected, setBands } from "./curve.ts";

/** The scale stays as it is meanwhile. */
export const isDragging = signal(false);

const HUES = [205, 325, 38, 275, 12, 180, 85, 55];
/** A press that moves less than this only selects. */
const SLACK_PX = 3;
/** A slip of the hand must not make a blast. Larger gains can be typed. */
const MAX_DRAGGED_DB = 24;
const MAX_ADDED_DB = 12;

export function hueOf(index: number): Record<string, number> {
  return { "--hue": HUES[index % HUES.length] };
}

export function formatHertz(hertz: number): string {
  return hertz < 1000 ? `${hertz} Hz` : `${Number((hertz / 1000).toPrecision(12))} kHz`;
}

export function describeBand({ type, hertz, gainDb, q }: Band): string {
  const { hasGain, usualQ } = BAND_TYPES[type];
  return [formatHertz(hertz), hasGain && `${signed(gainDb, 1)} dB`, usualQ && `Q ${q}`].filter(Boolean).join(", ");
}

/** How much of its gain a band has at its own frequency. */
function shareOf({ type }: Band): number {
  return type === "PK" ? 1 : BAND_TYPES[type].hasGain ? 0.5 : 0;
}

/** The curve at a band's frequency, from everything but that band. */
function restDb(band: Band, index: number): number {
  return gainDb(band.hertz, band.side === "right" ? "right" : "left", bands.value.filter((_, at) => at !== index));
}

export function handleDb(band: Band, index: number): number {
  return restDb(band, index) + shareOf(band) * band.gainDb;
}

/** With no more digits than a hand can mean. */
function adjusted(band: Band, { hertz, gainDb, q }: Partial<Band>): Band {
  const { hasGain, usualQ } = BAND_TYPES[band.type];
  const within = (field: keyof typeof BAND_RANGES, value: number) =>
    clamp(value, BAND_RANGES[field].min, BAND_RANGES[field].max);
  return {
    ...band,
    hertz: hertz === undefined ? band.hertz : Number(clamp(hertz, LOWEST_HZ, HIGHEST_HZ).toPrecision(3)),
    gainDb: gainDb === undefined || !hasGain ? band.gainDb : within("gainDb", Math.round(gainDb * 10) / 10) + 0,
    q: q === undefined || !usualQ ? band.q : within("q", Number(q.toPrecision(3))),
  };
}

export function replaceBand(index: number, band: Band, gesture?: string): void {
  setBands(checkCount(bands.value.map((other, at) => at === index ? band : other)), gesture);
}

export function removeBand(index: number): void {
  setBands(bands.value.filter((_, at) => at !== index));
  selected.value = Math.max(index - 1, 0);
}

/** Without a point, it is flat, in the middle of the widest gap. */
export function addBand(point?: { hertz: number; db: number }): void {
  const edges = [LOWEST_HZ, ...bands.value.map(({ hertz }) => hertz), HIGHEST_HZ].sort((a, b) => a - b);
  const [low, high] = edges.slice(1).map((edge, at) => [edges[at], edge]).sort((a, b) => b[1] / b[0] - a[1] / a[0])[0];
  const hertz = bands.value.length > 0 ? Number(Math.sqrt(low * high).toPrecision(2)) : 1000;
  const flat: Band = { side: "both", type: "PK", hertz, gainDb: 0, q: 1 };
  const placed = adjusted(flat, { hertz: point?.hertz });
  const gainDb = point && clamp(point.db - restDb(placed, -1), -MAX_ADDED_DB, MAX_ADDED_DB);
  try {
    setBands(checkCount([...bands.value, adjusted(placed, { gainDb })]));
    selected.value = bands.value.length - 1;
  } catch (error) {
    report(error);
  }
}

function turnWheel(event: WheelEvent, index: number): void {
  event.preventDefault();
  const band = bands.value[index];
  const pixels = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
  const turn = Math.sign(pixels) * clamp(Math.abs(pixels), 8, 120) / (event.shiftKey ? 1200 : 500);
  selected.value = index;
  replaceBand(index, adjusted(band, { q: band.q * 2 ** -turn }), `q ${index}`);
}

function pressKey(event: KeyboardEvent, band: Band, index: number): void {
  const size = event.shiftKey ? 0.2 : 1;
  const changes: Partial<Band> | undefined = {
    ArrowUp: { gainDb: band.gainDb + size / 2 },
    ArrowDown: { gainDb: band.gainDb - size / 2 },
    ArrowRight: { hertz: band.hertz * 2 ** (size / 12) },
    ArrowLeft: { hertz: band.hertz / 2 ** (size / 12) },
    PageUp: { q: band.q * 2 ** (size / 4) },
    PageDown: { q: band.q / 2 ** (size / 4) },
  }[event.key];
  if (changes) replaceBand(index, adjusted(band, changes), `keys ${index}`);
  else if (event.key === "Delete" || event.key === "Backspace") {
    document.querySelector<HTMLElement>(".band-tabs > .button")?.focus();
    removeBand(index);
  } else return;
  event.preventDefault();
}

export function Handle({ band, index, axes }: { band: Band; index: number; axes: Axes }): VNode {
  const x = clamp(axes.x(band.hertz), axes.left, axes.right);
  const y = clamp(axes.y(handleDb(band, index)), axes.top, axes.bottom);
  /** Where the pointer was last, and the place and gain that its moves add up to, unrounded. */
  const drag = useRef<{ x: number; db: number; clientX: number; clientY: number } | null>(null);

  function move({ clientX, clientY, shiftKey }: PointerEvent): void {
    const last = drag.current;
    if (!last || (!isDragging.value && Math.hypot(clientX - last.clientX, clientY - last.clientY) < SLACK_PX)) return;
    isDragging.value = true;
    const speed = shiftKey ? 0.2 : 1;
    const dbPerPixel = 1 / (axes.y(1) - axes.y(0)) / (shareOf(band) || 1);
    const to = {
      x: last.x + speed * (clientX - last.clientX),
      db: last.db + speed * dbPerPixel * (clientY - last.clientY),
    };
    drag.current = { ...to, clientX, clientY };
    const most = Math.max(MAX_DRAGGED_DB, Math.abs(band.gainDb));
    replaceBand(
      index,
      adjusted(band, { hertz: axes.hertzAt(to.x), gainDb: clamp(to.db, -most, most) }),
      `drag ${index}`,
    );
  }

  return (
    <div
      class="handle"
      role="slider"
      tabIndex={0}
      aria-label={`Band ${index + 1}, ${BAND_TYPES[band.type].title}`}
      aria-describedby="band-keys"
      aria-valuemin={BAND_RANGES.gainDb.min}
      aria-valuemax={BAND_RANGES.gainDb.max}
      aria-valuenow={band.gainDb}
      aria-valuetext={describeBand(band)}
      data-selected={selected.value === index}
      data-heard={heardBands.value.length > 0}
      data-edge={x < axes.left + 80 ? "left" : x > axes.right - 80 ? "right" : undefined}
      data-high={y < 60}
      style={{ ...hueOf(index), left: `${x}px`, top: `${y}px` }}
      onFocus={() => selected.value = index}
      onPointerDown={({ button, clientX, clientY, pointerId, currentTarget }) => {
        if (button !== 0) return;
        selected.value = index;
        drag.current = { x, db: band.gainDb, clientX, clientY };
        currentTarget.setPointerCapture(pointerId);
      }}
      onPointerMove={move}
      onLostPointerCapture={() => [drag.current, isDragging.value] = [null, false]}
      onWheel={(event) => turnWheel(event, index)}
      onDblClick={(event) => {
        event.stopPropagation();
        replaceBand(index, adjusted(band, { gainDb: 0 }));
      }}
      onKeyDown={(event) => pressKey(event, band, index)}
    >
      <span class="dot">{index + 1}</span>
      <span class="readout">{describeBand(band)}</span>
    </div>
  );
}
