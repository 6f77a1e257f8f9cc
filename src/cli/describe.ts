import type { Command } from "@commander-js/extra-typings";
import { type Parameter, parameters } from "../native/schema.ts";
import { describeRange, requireParameter } from "../model/values.ts";
import { formatValue } from "../model/display.ts";
import { idleCases, shortRange, shownRange } from "../model/explain.ts";
import { columns, printLines } from "../base/output.ts";

function explanation(parameter: Parameter): string[] {
  const usual = String(parameter.default) || "none";
  const facts = [
    ["Takes:", describeRange(parameter)],
    ["Unit:", parameter.unit],
    ["Means:", shownRange(parameter)],
    ["Example:", parameter.list?.example ?? ""],
    [
      "Default:",
      typeof parameter.default === "number" ? `${usual} (${formatValue(parameter, parameter.default)})` : usual,
    ],
    ["Idle:", idleCases(parameter)],
    ["Group:", parameter.group],
  ].filter(([, fact]) => fact);
  return [`${parameter.name}: ${parameter.title}`, ...[parameter.doc, ...columns(facts)].map((line) => `  ${line}`)];
}

function meaningOf(parameter: Parameter): string {
  const shown = shownRange(parameter);
  return shown ? `${parameter.title} (${shown})` : parameter.title;
}

function describe(names: readonly string[]): void {
  if (names.length > 0) return printLines(names.map(requireParameter).flatMap(explanation));
  const rows = parameters().map((row) => [row.name, shortRange(row), String(row.default), row.group, meaningOf(row)]);
  printLines(columns([["NAME", "RANGE", "DEFAULT", "GROUP", "MEANING"], ...rows]));
}

export function addDescribeCommand(program: Command): void {
  program.command("describe")
    .description("explain properties: range, default, group and meaning")
    .argument("[property...]", "the properties to explain; a short list of all if none is named")
    .action((names) => describe(names));
}
