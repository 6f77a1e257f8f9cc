/** What commands print. Results go to standard output, messages to standard error. */

import { printable } from "./text.ts";

export function printLines(lines: readonly string[]): void {
  if (lines.length > 0) console.log("%s", lines.map(printable).join("\n"));
}

export function printJson(value: unknown): void {
  console.log("%s", JSON.stringify(value, null, 2));
}

export function warn(message: string): void {
  console.error("viperfxd: %s", printable(message));
}

/** Pads all columns but the last to a common width. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => row.map((cell, column) => cell.padEnd(width(column))).join("  ").trimEnd());
}
