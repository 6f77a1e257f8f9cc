/** Writes docs/properties.md from the parameter table. With `--check` it fails if the page is out of date. */

import { groups, type Parameter, parameters } from "../src/native/schema.ts";
import { readIfPresent } from "./build/files.ts";
import { script } from "./shell.ts";

const PAGE = "docs/properties.md";

const INTRODUCTION = `<!-- Written by ./task docs from dsp/engine/params.zig. Edit the table, not this page. -->

# Properties

Every setting has one name, used by \`viperfxd get\` and \`set\`, D-Bus, \`audio.conf\` and presets. The GStreamer element
spells it with hyphens (\`eq-band1\`). [Effects](effects.md) tells what each effect does to the sound.

- Numbers are whole, and D-Bus type \`i\`. Switches are \`true\` or \`false\`, type \`b\`. Paths are type \`s\`.
- The unit is what one step of the value is worth. Where there is none, the meaning gives the scale.
- Each heading names a commit group, as \`viperfxd commit\` takes it, and its bit for \`CommitPropertyGroups\`.
- Names marked † are ours. They live on the extended [D-Bus interface](dbus.md) and stay out of \`audio.conf\`.
- The defaults are the element's. \`render\`, \`response\` and a daemon without \`audio.conf\` turn \`fx_enable\` on.`;

function values({ kind, min, max }: Parameter): string {
  return { boolean: "switch", path: "path", integer: `${min} to ${max}` }[kind];
}

function row(parameter: Parameter): string {
  const { name, extended, unit, title, doc, alias } = parameter;
  const meaning = `**${title}.** ${doc}${alias ? ` Also accepted as \`${alias}\`.` : ""}`;
  const fallback = parameter.default === "" ? "none" : parameter.default;
  return `| \`${name}\`${extended ? " †" : ""} | ${values(parameter)} | ${fallback} | ${unit} | ${meaning} |`;
}

function section(group: string, bit: number): string {
  return [
    `## ${group} (0x${(1 << bit).toString(16)})\n`,
    "| Name | Values | Default | Unit | Meaning |",
    "| --- | --- | --- | --- | --- |",
    ...parameters().filter((parameter) => parameter.group === group).map(row),
  ].join("\n");
}

async function formatted(markdown: string): Promise<string> {
  const args = ["fmt", "--ext", "md", "-"];
  const formatter = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" }).spawn();
  const [text] = await Promise.all([
    new Response(formatter.stdout).text(),
    new Blob([markdown]).stream().pipeTo(formatter.stdin),
  ]);
  if (!(await formatter.status).success) throw new Error(`cannot format ${PAGE}`);
  return text;
}

await script(async () => {
  const page = await formatted([INTRODUCTION, ...groups().map(section)].join("\n\n"));
  if (!Deno.args.includes("--check")) Deno.writeTextFileSync(PAGE, page);
  else if (String(readIfPresent(PAGE)) !== page) throw new Error(`${PAGE} is out of date. Run ./task docs`);
});
