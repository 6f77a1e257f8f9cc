/** The centre of the panel: the spectrum, the chain's response over it, and the bands on that. */

import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { BAND_TYPES } from "../../../model/bands.ts";
import { useFrames } from "../state/frames.ts";
import { Axes, clamp, Grid, HIGHEST_HZ, LOWEST_HZ, signed, useSize } from "./axes.tsx";
import { bands, gainDb, heardBands, measured, selected, useCurve } from "./curve.ts";
import { addBand, formatHertz, Handle, handleDb, hueOf, isDragging } from "./handles.tsx";
import { Spectrum } from "./spectrum.tsx";

const POINTS = 360;
const FREQUENCIES = Array.from(
  { length: POINTS + 1 },
  (_, at) => LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ) ** (at / POINTS),
);

type Line = [hertz: number, db: number][];

/** Whole steps of 6 dB, with room around the handles, the curve's peak and its middle. */
function rangeFor(line: Line): [number, number] {
  const levels = line.map(([, db]) => db).sort((a, b) => a - b);
  const handles = bands.value.flatMap((band, index) => BAND_TYPES[band.type].hasGain ? handleDb(band, index) : []);
  const lowest = Math.min(levels[levels.length >> 1], ...handles) - 3;
  const highest = Math.max(levels.at(-1)!, ...handles) + 3;
  return [clamp(6 * Math.floor(lowest / 6), -72, -18), clamp(6 * Math.ceil(highest / 6), 12, 72)];
}

function describe(): string {
  const at = (hertz: number) => `${signed(gainDb(hertz, "left"), 1)} dB at ${formatHertz(hertz)}`;
  return `Frequency response: ${[50, 200, 1000, 4000, 12000].map(at).join(", ")}`;
}

export function Graph(): VNode {
  useCurve();
  useFrames();
  const element = useRef<HTMLDivElement>(null);
  const size = useSize(element).value;
  const frequencies = [...FREQUENCIES, ...bands.value.map(({ hertz }) => clamp(hertz, LOWEST_HZ, HIGHEST_HZ))]
    .sort((a, b) => a - b);
  const lineOf = (side: "left" | "right", withBands = heardBands.value): Line =>
    frequencies.map((hertz) => [hertz, gainDb(hertz, side, withBands)]);
  const [left, right] = [lineOf("left"), lineOf("right")];
  const differs = left.some(([, db], at) => Math.abs(db - right[at][1]) > 0.2);

  const range = useRef<[number, number]>([-18, 12]);
  if (!isDragging.value) range.current = rangeFor(left);
  const axes = new Axes(size, ...range.current);

  // What the selected band adds: the area between the curve and what it would be without it.
  const band = heardBands.value[selected.value];
  const side = band?.side === "right" ? "right" : "left";
  const share = band &&
    [...side === "right" ? right : left, ...lineOf(side, heardBands.value.filter((it) => it !== band)).reverse()];

  function add({ clientX, clientY }: MouseEvent): void {
    const box = element.current!.getBoundingClientRect();
    addBand({ hertz: axes.hertzAt(clientX - box.left), db: axes.dbAt(clientY - box.top) });
  }

  return (
    <div class="graph" ref={element} onDblClick={add}>
      <Spectrum size={size} />
      <svg role="img" aria-label={describe()} width={size.width} height={size.height}>
        <Grid axes={axes} />
        {share && <path class="share" style={hueOf(selected.value)} d={axes.path(share)} />}
        {measured.value && differs && <path class="curve right" d={axes.line(right)} />}
        {measured.value && <path class="curve" d={axes.line(left)} />}
      </svg>
      <ul class="legend" aria-label="Legend">
        <li class="before">Before</li>
        <li class="after">After</li>
        <li class="line">{differs ? "Left" : "Response"}</li>
        {differs && <li class="line right">Right</li>}
      </ul>
      {measured.value && bands.value.map((band, index) => <Handle key={index} band={band} index={index} axes={axes} />)}
      <p id="band-keys" hidden>
        Up and down change the gain, left and right the frequency, Page Up and Page Down the Q. Delete removes the band.
      </p>
    </div>
  );
}
