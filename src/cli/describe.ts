import type { Command } from "@commander-js/extra-typings";
import { type Parameter, parameters } from "../native/schema.ts";
import { describeRange, requireParameter } from "../model/values.ts";
import { columns, printLines } from "../base/output.ts";

function shortRange({ kind, min, max }: Parameter): string {
  return kind === "integer" ? `${min} to ${max}` : kind === "boolean" ? "true, false" : "a file";
}

function explanation(parameter: Parameter): string[] {
  const facts = [
    ["Takes:", describeRange(parameter)],
    ...parameter.unit ? [["Unit:", parameter.unit]] : [],
    ["Default:", String(parameter.default) || "none"],
    ["Group:", parameter.group],
  ];
  return [`${parameter.name}: ${parameter.title}`, ...[parameter.doc, ...columns(facts)].map((line) => `  ${line}`)];
}

function describe(names: readonly string[]): void {
  if (names.length > 0) return printLines(names.map(requireParameter).flatMap(explanation));
  const rows = parameters().map((row) => [row.name, shortRange(row), String(row.default), row.group, row.title]);
  printLines(columns([["NAME", "RANGE", "DEFAULT", "GROUP", "MEANING"], ...rows]));
}

export function addDescribeCommand(program: Command): void {
  program.command("describe")
    .description("explain properties: range, default, group and meaning")
    .argument("[property...]", "the properties to explain; a short list of all if none is named")
    .action((names) => describe(names));
}
