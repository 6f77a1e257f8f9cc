/** Draws a response as a self-contained SVG picture. */

import { axesFor } from "./axes.ts";
import type { Point } from "../../native/probe.ts";

const WIDTH = 880;
const PLOT = { left: 68, top: 72, width: 784, height: 300 };
const LINE_HEIGHT = 19;
/** What fits the width in the common sans-serif faces. */
const [TITLE_LENGTH, NOTE_LENGTH] = [70, 120];
const TRACE_COLOURS = ["#0b6bcb", "#d9640d"];

export interface Captions {
  readonly title: string;
  readonly subtitle: string;
  readonly notes: readonly string[];
}

export function drawSvg(points: readonly Point[], { title, subtitle, notes }: Captions): string {
  const { hertzTicks, dbTicks, traces } = axesFor(points);
  const x = (position: number): string => (PLOT.left + position * PLOT.width).toFixed(1);
  const y = (position: number): string => (PLOT.top + position * PLOT.height).toFixed(1);
  const [right, bottom] = [PLOT.left + PLOT.width, PLOT.top + PLOT.height];
  const noteLines = notes.flatMap((note) => wrapped(`${note[0].toUpperCase()}${note.slice(1)}.`, NOTE_LENGTH));
  const height = bottom + 42 + LINE_HEIGHT * noteLines.length + (noteLines.length > 0 ? 8 : 0);
  const legend = traces.map(({ label }, index) => `<tspan fill="${TRACE_COLOURS[index]}">${label}</tspan>`);

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" ` +
    `role="img" font-family="sans-serif" font-size="12" fill="#4a5160">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="${WIDTH}" height="${height}" rx="8" fill="#ffffff"/>`,
    `<text x="${PLOT.left}" y="32" font-size="18" fill="#15181e">${escaped(shortened(title, TITLE_LENGTH))}</text>`,
    `<text x="${PLOT.left}" y="55">${escaped(subtitle)}</text>`,
    `<text x="${right}" y="55" text-anchor="end">${legend.join(", ")}</text>`,
    ...hertzTicks.flatMap(({ label, position }) => [
      `<path d="M${x(position)} ${PLOT.top}V${bottom}" stroke="#e2e5ea"/>`,
      `<text x="${x(position)}" y="${bottom + 20}" text-anchor="middle">${label.replace(/k?$/, " $&Hz")}</text>`,
    ]),
    ...dbTicks.flatMap(({ label, position }) => [
      `<path d="M${PLOT.left} ${y(position)}H${right}" stroke="${label === "0" ? "#9aa1ad" : "#e2e5ea"}"/>`,
      `<text x="${PLOT.left - 8}" y="${y(position)}" dy="4" text-anchor="end">${label.replace("-", "−")} dB</text>`,
    ]),
    ...traces.map(({ positions }, index) =>
      `<polyline fill="none" stroke="${TRACE_COLOURS[index]}" stroke-width="2" stroke-linejoin="round" ` +
      `points="${positions.map(([across, down]) => `${x(across)},${y(down)}`).join(" ")}"/>`
    ),
    ...noteLines.map((line, index) =>
      `<text x="${PLOT.left}" y="${bottom + 48 + LINE_HEIGHT * index}">${escaped(line)}</text>`
    ),
    "</svg>",
    "",
  ].join("\n");
}

/** Markup becomes text, and the characters that XML forbids even as references are replaced. */
function escaped(text: string): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;" };
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd").replace(/[&<>"']/g, (character) => entities[character]);
}

function shortened(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length - 1).join("")}…` : text;
}

function wrapped(text: string, length: number): string[] {
  return text.match(new RegExp(`\\S.{0,${length - 1}}(?= |$)|\\S{${length}}`, "gsu")) ?? [];
}
