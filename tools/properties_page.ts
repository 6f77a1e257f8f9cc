/** Writes docs/properties.md from the schema. With `--check` it fails if the page is out of date. */

import { idleCases, shortRange, shownRange } from "../src/model/explain.ts";
import { type Effect, groups, type Parameter, schema } from "../src/native/schema.ts";
import { readIfPresent } from "./build/files.ts";
import { script } from "./shell.ts";

const PAGE = "docs/properties.md";

const INTRODUCTION =
  `<!-- Written by ./task docs from the declarations in dsp/engine/effects/. Edit those, not this page. -->

# Properties

Every setting has one name, used by \`viperfxd get\` and \`set\`, D-Bus, \`audio.conf\` and presets. The GStreamer element
spells it with hyphens (\`eq-band1\`). The effects stand in the order of the signal; [Effects](effects.md) tells what
each does to the sound.

- Switches are \`true\` or \`false\`, D-Bus type \`b\`. Numbers are whole, type \`i\`, unless marked real, type \`d\`. Paths,
  lists and named choices are type \`s\`.
- "Means" gives the two ends of the range in real units, or the names of the modes. The unit is what one step is worth.
- Names marked † are ours. They live on the extended [D-Bus interface](dbus.md) and stay out of \`audio.conf\`.
- The defaults are the element's. \`render\`, \`response\` and a daemon without \`audio.conf\` turn \`fx_enable\` on.
- The commit group is named as \`viperfxd commit\` takes it, with its bit for \`CommitPropertyGroups\`.`;

function row(parameter: Parameter): string {
  const { name, kind, extended, unit, title, doc, alias, list } = parameter;
  const idle = idleCases(parameter).replace(/\w+_\w+/g, "`$&`");
  const about = [
    `**${title}.** ${doc}`,
    list && `For example \`${list.example}\`.`,
    idle && `Idle ${idle}.`,
    alias && `Also accepted as \`${alias}\`.`,
  ].filter(Boolean).join(" ");
  const values = shortRange(parameter) + (kind === "real" ? ", real" : "");
  const fallback = parameter.default === "" ? "none" : parameter.default;
  return `| \`${name}\`${extended ? " †" : ""} | ${values} | ${fallback} | ${unit} | ${
    shownRange(parameter)
  } | ${about} |`;
}

function section({ title, scope, parameters }: Effect): string {
  const { group } = parameters[0];
  const facts = [
    `Commit group ${group} (0x${(1 << groups().indexOf(group)).toString(16)}).`,
    scope.speakers ? "" : "Skipped in speaker mode.",
    scope.lfe ? "" : scope.lone ? "Skipped on LFE." : "Runs on left and right pairs only.",
    scope.device ? "An application's chain takes it from the device." : "",
    scope.levelDependent ? "Depends on the level." : "",
  ];
  return [
    `## ${title}\n\n${facts.filter(Boolean).join(" ")}\n`,
    "| Name | Values | Default | Unit | Means | About |",
    "| --- | --- | --- | --- | --- | --- |",
    ...parameters.map(row),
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
  const page = await formatted([INTRODUCTION, ...schema().effects.map(section)].join("\n\n"));
  if (!Deno.args.includes("--check")) Deno.writeTextFileSync(PAGE, page);
  else if (String(readIfPresent(PAGE)) !== page) throw new Error(`${PAGE} is out of date. Run ./task docs`);
});
