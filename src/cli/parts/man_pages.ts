/** Man pages, made from the commands' definitions: one for the program, and one for each of its commands. */

import type { CommandUnknownOpts } from "@commander-js/extra-typings";
import { VERSION } from "../../base/version.ts";

type Command = CommandUnknownOpts;
type Entry = [term: string, about: string];

/** What roff would obey, or print as another character that a shell would not take. */
const GLYPHS: Record<string, string> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  '"': "\\(dq",
  "`": "\\(ga",
  "^": "\\(ha",
  "~": "\\(ti",
};

/** One line of text, as roff prints it unchanged. */
function text(line: string): string {
  return line
    .replace(/\p{Cc}/gu, " ")
    .replace(/[\\\-'"`^~]/g, (character) => GLYPHS[character])
    .replace(/[^ -~]/gu, (character) => `\\[u${character.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0")}]`)
    .replace(/^\./, "\\&.");
}

function bold(line: string): string {
  return `\\fB${text(line)}\\fR`;
}

/** Indented lines, such as examples, keep their layout. The others are filled. */
function prose(source: string): string[] {
  return source.split(/\n\s*\n/).filter((paragraph) => paragraph.trim()).flatMap((paragraph) => [
    ".PP",
    ...(paragraph.match(/(?:^ .*\n?)+|^.+/gm) ?? []).flatMap((run) =>
      run.startsWith(" ") ? [".EX", ...run.trimEnd().split("\n").map(text), ".EE"] : [text(run)]
    ),
  ]);
}

/** Short descriptions are written for a list, with no capital and no full stop. */
function sentence(phrase: string): string {
  return /^[a-z]/.test(phrase) ? phrase[0].toUpperCase() + phrase.slice(1).replace(/\.?$/, ".") : phrase;
}

function list(entries: readonly Entry[]): string[] {
  return entries.flatMap(([term, about]) => [".TP", bold(term), text(about) || "\\&"]);
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [`.SH ${title}`, ...lines.slice(lines[0] === ".PP" ? 1 : 0)];
}

function words(command: Command): string[] {
  return [...command.parent ? words(command.parent) : [], command.name()];
}

function subcommands(command: Command): Command[] {
  const visible = command.createHelp().visibleCommands(command);
  return command.commands.filter((sub) => visible.includes(sub));
}

function descendants(command: Command): Command[] {
  return subcommands(command).flatMap((sub) => [sub, ...descendants(sub)]);
}

function synopsis(command: Command): string {
  return `${bold(words(command).join(" "))} ${text(command.usage())}`;
}

function operands(command: Command): Entry[] {
  const help = command.createHelp();
  return help.visibleArguments(command).map((it) => [help.argumentTerm(it), help.argumentDescription(it)]);
}

/** Every command has --help, so only the program's page lists it. */
function options(command: Command): Entry[] {
  const help = command.createHelp();
  return help.visibleOptions(command).filter(({ long }) => long !== "--help" || !command.parent)
    .map((it) => [help.optionTerm(it), help.optionDescription(it)]);
}

/** What `addHelpText` has added. Commander has no way to read it but to print it. */
function addedHelp(command: Command): string {
  const output = { ...command.configureOutput() };
  let printed = "";
  command.configureOutput({ writeOut: (part) => printed += part, getOutHasColors: () => false });
  command.outputHelp();
  const added = printed.replace(command.helpInformation(), "");
  command.configureOutput(output);
  return added;
}

function page(command: Command, rest: readonly string[]): [file: string, roff: string] {
  const name = words(command).join("-");
  const lines = [
    `.TH ${text(name.toUpperCase())} 1 "" "viperfxd ${VERSION}" "User Commands"`,
    // A hyphen that roff adds to an option or a path would be taken for part of it.
    ".nh",
    ".ad l",
    ...section("NAME", [`${text(name)} \\- ${text(command.createHelp().subcommandDescription(command))}`]),
    ...section("SYNOPSIS", [synopsis(command)]),
    ...section("DESCRIPTION", prose(`${sentence(command.description())}\n\n${addedHelp(command)}`)),
    ...section("ARGUMENTS", list(operands(command))),
    ...section("OPTIONS", list(options(command))),
    ...rest,
  ];
  return [`${name}.1`, `${lines.join("\n")}\n`];
}

function commandPage(command: Command): [file: string, roff: string] {
  const below = descendants(command).flatMap((sub) => [
    `.SS ${text(words(sub).slice(2).join(" "))}`,
    synopsis(sub),
    ...prose(sentence(sub.description())),
    ...list([...operands(sub), ...options(sub)]),
    ...prose(addedHelp(sub)),
  ]);
  return page(command, [...section("COMMANDS", below), ...section("SEE ALSO", [`${bold(words(command)[0])}(1)`])]);
}

/** By file name. */
export function manPages(program: Command): Map<string, string> {
  const help = program.createHelp();
  const commands = subcommands(program);
  const index = [
    ...prose(`Each has a page of its own, such as ${program.name()}-${commands[0].name()}(1).`),
    ...list(commands.map((command) => [command.name(), help.subcommandDescription(command)])),
  ];
  const statuses = list([["0", "done"], ["1", "failed"], ["2", "wrong usage"]]);
  const own = page(program, [...section("COMMANDS", index), ...section("EXIT STATUS", statuses)]);
  return new Map([own, ...commands.map(commandPage)]);
}
