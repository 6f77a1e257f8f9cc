/** The live spectrum, on a canvas behind the curve. It rests once all has faded. */

import { effect } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { frame } from "../state/frames.ts";
import { Axes, clamp, HIGHEST_HZ, LOWEST_HZ, type Size } from "./axes.tsx";

const BANDS = 241;
const BANDS_PER_OCTAVE = 24;
const FLOOR_DB = -72;
/** A screen of more than 60 Hz need not draw it each time. */
const LEAST_FRAME_MS = 12;
const RISE_MS = 30;
const FALL_MS = 180;

/** Returns whether anything is still above the floor. */
function follow(shown: Float32Array, wanted: readonly number[], elapsedMs: number): boolean {
  const [rise, fall] = [RISE_MS, FALL_MS].map((ms) => 1 - Math.exp(-elapsedMs / ms));
  shown.forEach((level, band) => {
    const target = Math.max(wanted[band] ?? -Infinity, FLOOR_DB - 6);
    shown[band] = level + (target - level) * (target > level ? rise : fall);
  });
  return shown.some((level) => level > FLOOR_DB);
}

/** `colour` has six hex digits. */
function paint(context: CanvasRenderingContext2D, levels: Float32Array, axes: Axes, colour: string): void {
  const path = new Path2D();
  levels.forEach((level, band) => {
    const hertz = Math.min(LOWEST_HZ * 2 ** (band / BANDS_PER_OCTAVE), HIGHEST_HZ);
    path.lineTo(axes.x(hertz), clamp(axes.y(level), axes.top, axes.bottom));
  });
  const fading = (opacities: readonly string[]): CanvasGradient => {
    const gradient = context.createLinearGradient(0, axes.y(-24), 0, axes.bottom);
    opacities.forEach((opacity, at) => gradient.addColorStop(at / (opacities.length - 1), colour.trim() + opacity));
    return gradient;
  };
  context.strokeStyle = fading(["b0", "a0", "80", "00"]);
  context.stroke(path);
  path.lineTo(axes.right, axes.bottom);
  path.lineTo(axes.left, axes.bottom);
  context.fillStyle = fading(["50", "06"]);
  context.fill(path);
}

export function Spectrum({ size }: { size: Size }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const element = canvas.current!;
    const axes = new Axes(size, FLOOR_DB, 0);
    [element.width, element.height] = [size.width * devicePixelRatio, size.height * devicePixelRatio];
    const context = element.getContext("2d")!;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "bevel";
    const style = getComputedStyle(element);
    const [before, after] = [0, 1].map(() => new Float32Array(BANDS).fill(FLOOR_DB));
    let request = 0;
    let lastMs = 0;

    function draw(nowMs: number): void {
      if (nowMs - lastMs < LEAST_FRAME_MS) return void (request = requestAnimationFrame(draw));
      const { spectrum } = frame.peek() ?? {};
      const elapsedMs = Math.min(nowMs - lastMs, 100);
      lastMs = nowMs;
      const alive = [
        follow(before, spectrum?.before ?? [], elapsedMs),
        follow(after, spectrum?.after ?? [], elapsedMs),
      ];
      request = alive.includes(true) ? requestAnimationFrame(draw) : 0;
      context.clearRect(0, 0, size.width, size.height);
      for (const [name, levels] of [["before", before], ["after", after]] as const) {
        if (levels.some((level) => level > FLOOR_DB)) {
          paint(context, levels, axes, style.getPropertyValue(`--spectrum-${name}`));
        }
      }
    }

    const stop = effect(() => void (frame.value && (request ||= requestAnimationFrame(draw))));
    return () => {
      stop();
      cancelAnimationFrame(request);
    };
  }, [size]);
  return <canvas ref={canvas} aria-hidden="true" />;
}
