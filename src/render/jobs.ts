/** From the paths on the command line to a list of files, each with its output. */

import { absolute, causeOf, splitEnding, statOf } from "../base/paths.ts";
import { UsageError } from "../base/errors.ts";
import { type Kind, kindOf } from "./formats.ts";

/** Standard input or output. */
export const PIPE = "-";

/** What is taken from a folder. A file that is named on the command line may have any ending. */
const AUDIO =
  /\.(wav|rf64|w64|flac|ogg|oga|opus|spx|mp[23]|m4[ab]|aac|ac3|aif[fc]?|au|caf|wv|ape|tta|mpc|wma|mka|dsf|dff)$/i;

export interface Job {
  input: string;
  output: string;
  kind: Kind;
  /** The output's folder is ours to make. */
  inFolder: boolean;
  /** Why it must not be rendered. */
  refusal?: string;
}

export function planJobs(paths: readonly string[], to?: Kind): Job[] {
  const inputs = paths.slice(0, -1);
  const output = paths.at(-1);
  if (!output || inputs.length === 0) throw new UsageError("render needs an input and an output: render IN OUT");
  const isBatch = inputs.length > 1 || isFolder(inputs[0]) || isFolder(output) || output.endsWith("/");
  const jobs = isBatch ? planBatch(inputs, output, to) : [planSingle(inputs[0], output, to)];
  refuseOverwrites(jobs);
  return jobs;
}

function isFolder(path: string): boolean {
  return path !== PIPE && statOf(path)?.isDirectory === true;
}

function planSingle(input: string, output: string, to?: Kind): Job {
  if (output === PIPE && Deno.stdout.isTerminal()) {
    throw new UsageError("- writes WAV to standard output, which is a terminal; pipe it to a player, or name a file");
  }
  const kind = output === PIPE ? "wav" : kindOf(output) ?? to;
  if (!kind) throw new UsageError(`cannot tell what to write to ${output}; end it in .wav, .flac, .ogg, .opus or .mp3`);
  if (to && to !== kind) throw new UsageError(`${output} is written as ${kind}, not as ${to}; leave out --to`);
  return { input, output, kind, inFolder: false };
}

function planBatch(inputs: readonly string[], folder: string, to?: Kind): Job[] {
  if (folder === PIPE || inputs.includes(PIPE)) throw new UsageError("- goes with one input file and one output file");
  // One look only, since another render may be making the same folder.
  const found = statOf(folder);
  // This also catches `render *.flac`, whose last file would be taken for the output.
  if (found ? !found.isDirectory : kindOf(folder)) {
    throw new UsageError(`several inputs need a folder to write into, and ${folder} is not one`);
  }
  const jobFor = (input: string, name: string, refusal?: string): Job => {
    const kind = to ?? kindOf(input) ?? "flac";
    const output = `${folder.replace(/\/+$/, "")}/${splitEnding(name)[0]}.${kind}`;
    return { input, output, kind, inFolder: true, refusal };
  };
  return inputs.flatMap((input) => {
    if (!isFolder(input)) return [jobFor(input, input.slice(input.lastIndexOf("/") + 1))];
    const root = input.replace(/\/+$/, "");
    const found = [...audioFiles(root, "", identityOf(folder))];
    if (found.length === 0) return [jobFor(input, "", "it holds no audio files")];
    return found.map(({ name, refusal }) => jobFor(`${root}/${name}`, name, refusal));
  });
}

/** Names are relative to `root`. Hidden files, links to folders and the output folder are passed over. */
function* audioFiles(
  root: string,
  prefix: string,
  outputFolder?: string,
): Generator<{ name: string; refusal?: string }> {
  let entries: Deno.DirEntry[];
  try {
    entries = [...Deno.readDirSync(`${root}/${prefix}`)].sort((a, b) => a.name < b.name ? -1 : 1);
  } catch (error) {
    return yield { name: prefix, refusal: `cannot read it: ${causeOf(error)}` };
  }
  for (const entry of entries.filter(({ name }) => !name.startsWith("."))) {
    const name = prefix + entry.name;
    if (!entry.isDirectory) {
      if (AUDIO.test(name) && (entry.isFile || entry.isSymlink)) yield { name };
    } else if (identityOf(`${root}/${name}`) !== outputFolder) yield* audioFiles(root, `${name}/`, outputFolder);
  }
}

/** The same for every name of one file: links, and other spellings of its path. */
function identityOf(path: string): string | undefined {
  const info = statOf(path);
  return info?.isFile || info?.isDirectory ? `${info.dev}:${info.ino}` : undefined;
}

function refuseOverwrites(jobs: Job[]): void {
  const inputs = new Set(jobs.map(({ input }) => identityOf(input === PIPE ? "/dev/stdin" : input)));
  const claims = new Map<string, string>();
  for (const job of jobs.filter(({ refusal }) => !refusal)) {
    const existing = identityOf(job.output === PIPE ? "/dev/stdout" : job.output);
    const key = existing ?? absolute(job.output);
    if (existing && inputs.has(existing)) job.refusal = `its output ${job.output} is an input; choose another output`;
    else if (claims.has(key)) job.refusal = `${claims.get(key)} also goes to ${job.output}; render one of them alone`;
    else claims.set(key, job.input);
  }
}
