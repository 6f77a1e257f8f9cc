/** A plot of decibels over frequency: its scales, its grid and its lines. */

import { type Signal, useSignal } from "@preact/signals";
import type { RefObject, VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";

export const LOWEST_HZ = 20;
export const HIGHEST_HZ = 20_000;
/** Room for the labels. */
export const MARGIN = { top: 16, right: 14, bottom: 26, left: 38 };

export interface Size {
  width: number;
  height: number;
}

export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

export function signed(db: number, decimals = 0): string {
  const digits = Math.abs(db).toFixed(decimals);
  return (Number(digits) === 0 ? "" : db < 0 ? "−" : "+") + digits;
}

export class Axes {
  readonly left = MARGIN.left;
  readonly top = MARGIN.top;
  readonly right: number;
  readonly bottom: number;

  constructor({ width, height }: Size, readonly lowestDb: number, readonly highestDb: number) {
    this.right = Math.max(width - MARGIN.right, this.left + 1);
    this.bottom = Math.max(height - MARGIN.bottom, this.top + 1);
  }

  x(hertz: number): number {
    return this.left + (this.right - this.left) * Math.log(hertz / LOWEST_HZ) / Math.log(HIGHEST_HZ / LOWEST_HZ);
  }

  y(db: number): number {
    return this.top + (this.bottom - this.top) * (this.highestDb - db) / (this.highestDb - this.lowestDb);
  }

  hertzAt(x: number): number {
    return LOWEST_HZ * (HIGHEST_HZ / LOWEST_HZ) ** clamp((x - this.left) / (this.right - this.left), 0, 1);
  }

  dbAt(y: number): number {
    return this.highestDb - (this.highestDb - this.lowestDb) * clamp((y - this.top) / (this.bottom - this.top), 0, 1);
  }

  /** An SVG path through pairs of hertz and decibels, held within the plot. */
  path(points: readonly (readonly [number, number])[]): string {
    const within = (db: number) => this.y(clamp(db, this.lowestDb, this.highestDb));
    return `M${points.map(([hertz, db]) => `${this.x(hertz).toFixed(1)} ${within(db).toFixed(1)}`).join("L")}`;
  }

  /** The same for a line, which ends where it sinks out of the plot. */
  line(points: readonly (readonly [number, number])[]): string {
    const runs: (typeof points[number])[][] = [[]];
    points.forEach((point, at) => {
      const isSeen = points.slice(Math.max(at - 1, 0), at + 2).some(([, db]) => db >= this.lowestDb);
      if (isSeen) runs.at(-1)!.push(point);
      else runs.push([]);
    });
    return runs.filter((run) => run.length > 0).map((run) => this.path(run)).join("");
  }
}

export function useSize(element: RefObject<Element | null>): Signal<Size> {
  const size = useSignal({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observed = element.current!;
    function read(): void {
      const { clientWidth: width, clientHeight: height } = observed;
      if (width !== size.peek().width || height !== size.peek().height) size.value = { width, height };
    }
    const observer = new ResizeObserver(read);
    observer.observe(observed);
    read();
    return () => observer.disconnect();
  }, []);
  return size;
}

export function Grid({ axes }: { axes: Axes }): VNode {
  const { left, right, top, bottom, lowestDb, highestDb } = axes;
  const lines = [10, 100, 1000, 10_000].flatMap((decade) => [1, 2, 3, 4, 5, 6, 7, 8, 9].map((step) => step * decade))
    .filter((hertz) => hertz >= LOWEST_HZ && hertz <= HIGHEST_HZ);
  const labelled = lines.filter((hertz) => (right - left > 420 ? /^[125]/ : /^1/).test(String(hertz)));
  const stepDb = [3, 6, 12, 24].find((step) => axes.y(0) - axes.y(step) > 34) ?? 24;
  const levels = [];
  for (let db = Math.ceil(lowestDb / stepDb) * stepDb; db <= highestDb; db += stepDb) levels.push(db);
  const sharp = (position: number) => Math.round(position) + 0.5;
  return (
    <g class="grid">
      <path class="minor" d={lines.map((hertz) => `M${sharp(axes.x(hertz))} ${top}V${bottom}`).join("")} />
      <path d={levels.map((db) => `M${left} ${sharp(axes.y(db))}H${right}`).join("")} />
      <path class="zero" d={`M${left} ${sharp(axes.y(0))}H${right}`} />
      {labelled.map((hertz) => (
        <text key={hertz} x={axes.x(hertz)} y={bottom + 17} text-anchor="middle">
          {hertz === 100 ? "100 Hz" : hertz < 1000 ? hertz : `${hertz / 1000}k`}
        </text>
      ))}
      {levels.map((db) => (
        <text key={`${db} dB`} x={left - 7} y={axes.y(db) + 4} text-anchor="end">{db ? signed(db) : "0 dB"}</text>
      ))}
    </g>
  );
}
