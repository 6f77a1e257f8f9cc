/** Draws a response with Braille characters, each of which is a grid of 2 by 4 dots. */

import { type Axes, axesFor, type Trace } from "./axes.ts";
import type { Point } from "../../native/probe.ts";

const BRAILLE = 0x2800;
/** The bit of each dot, by its row and column. */
const DOTS = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const LABEL_WIDTH = 7;
/** As ANSI codes: cyan and yellow for the traces, and faint for the grid. */
const [TRACE_STYLES, GRID_STYLE] = [[36, 33], 2];

export interface Screen {
  readonly columns: number;
  readonly colour: boolean;
}

/** Channels that differ share a chart where colour tells them apart, and get one each where it does not. */
export function drawInTerminal(points: readonly Point[], screen: Screen): string {
  const axes = axesFor(points);
  if (screen.colour || axes.traces.length === 1) return chart(axes, screen);
  return axes.traces.map((trace) => chart({ ...axes, traces: [trace] }, screen)).join("\n\n");
}

function chart({ dbTicks, hertzTicks, traces }: Axes, { columns, colour }: Screen): string {
  const styled = (text: string, style: number): string => (colour ? `\x1b[${style}m${text}\x1b[0m` : text);
  const width = Math.max(30, Math.min(columns, 120) - LABEL_WIDTH - 4);
  const rowsPerTick = dbTicks.length > 6 ? 2 : 3;
  const height = (dbTicks.length - 1) * rowsPerTick + 1;
  const layers = traces.map((trace) => plot(trace, width, height));
  const tickColumns = hertzTicks.map(({ position }) => Math.round(position * (2 * width - 1)) >> 1);

  const rows = Array.from({ length: height }, (_, row) => {
    const tick = row % rowsPerTick === 0 ? dbTicks[row / rowsPerTick] : undefined;
    const cells = Array.from({ length: width }, (_, column) => {
      const dots = layers.map((layer) => layer[row * width + column]);
      const all = dots.reduce((sum, bits) => sum | bits);
      if (all) return styled(String.fromCharCode(BRAILLE + all), TRACE_STYLES[dots.findIndex(Boolean)]);
      return tick && tickColumns.includes(column) ? styled("·", GRID_STYLE) : " ";
    });
    return `${(tick ? `${tick.label} dB` : "").padStart(LABEL_WIDTH)} ${tick ? "┤" : "│"}${cells.join("")}`.trimEnd();
  });

  const margin = " ".repeat(LABEL_WIDTH + 1);
  const axis = Array.from({ length: width }, (_, column) => (tickColumns.includes(column) ? "┬" : "─")).join("");
  const labels = hertzTicks.reduce((line, { label }, index) => {
    const start = margin.length + 1 + tickColumns[index] - (label.length >> 1);
    return start > line.length ? line.padEnd(start) + label : line;
  }, "Hz".padStart(LABEL_WIDTH));
  const legend = traces.map(({ label }, index) => styled(label, TRACE_STYLES[index])).join(", ");
  return [`${margin} ${legend}`, ...rows, `${margin}└${axis}`, labels].join("\n");
}

/** The dots of each character. The scale runs from the middle of the first row to the middle of the last. */
function plot({ positions }: Trace, width: number, height: number): Uint8Array {
  const cells = new Uint8Array(width * height);
  const dots = positions.map(([x, y]) => [x * (2 * width - 1), 1.5 + 4 * y * (height - 1)]);
  for (let index = 1; index < dots.length; index++) {
    const [[fromX, fromY], [toX, toY]] = [dots[index - 1], dots[index]];
    const steps = Math.ceil(Math.max(Math.abs(toX - fromX), Math.abs(toY - fromY), 1));
    for (let step = 0; step <= steps; step++) {
      const x = Math.round(fromX + (toX - fromX) * step / steps);
      const y = Math.round(fromY + (toY - fromY) * step / steps);
      cells[(y >> 2) * width + (x >> 1)] |= DOTS[y & 3][x & 1];
    }
  }
  return cells;
}
