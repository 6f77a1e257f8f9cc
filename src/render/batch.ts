/** `viperfxd render`: runs the files in parallel, all on one processor, and reports on each. */

import { printJson, printLines, warn } from "../base/output.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import type { Settings } from "../native/schema.ts";
import { Processor } from "../native/processor.ts";
import { applySettings } from "../store/apply.ts";
import { printable } from "../base/text.ts";
import { removeDraftsOnSignal } from "./draft.ts";
import { FileRender, type Recipe } from "./file.ts";
import { checkWishes, type Kind, parseSampleFormat } from "./formats.ts";
import { type Job, PIPE, planJobs } from "./jobs.ts";
import { ProgressBar } from "./progress.ts";
import { forcedChanges, summarise, type Summary, summaryLine, totalLine } from "./summary.ts";

export interface RenderOptions {
  /** The device's, in decibels. */
  volume?: number;
  rate?: number;
  channels?: number;
  format?: string;
  tail?: boolean;
  to?: Kind;
  jobs?: number;
  json?: boolean;
}

type Outcome = Summary | { input: string; error: string };

/** `paths` are the inputs, then the output. Returns whether every file was rendered. */
export async function renderAll(
  paths: readonly string[],
  settings: Settings,
  options: RenderOptions,
): Promise<boolean> {
  const format = options.format === undefined ? undefined : parseSampleFormat(options.format);
  const binaural = Boolean(settings.fx_enable && settings.binaural_enable && !settings.speaker_mode);
  if (binaural && (options.channels ?? 2) !== 2) {
    throw new UsageError(
      `virtual surround gives 2 channels, not --channels ${options.channels}; leave that out, or set binaural_enable=false`,
    );
  }
  const wishes = { rate: options.rate, channels: binaural ? 2 : options.channels, format };
  const jobs = planJobs(paths, options.to);
  // Among several kinds of output, a wish that one cannot meet fails only its files.
  if (jobs.every(({ kind }) => kind === jobs[0].kind)) checkWishes(jobs[0].kind, wishes);

  using processor = new Processor();
  processor.setVolume(options.volume ?? 0);
  for (const problem of await applySettings(processor, settings)) warn(problem);
  const ceiling = settings.fx_enable ? Number(settings.lim_threshold) / 100 : 1;

  // Standard output may be carrying the sound.
  const piped = jobs[0].output === PIPE;
  const print = (line: string): void => piped ? console.error("%s", printable(line)) : printLines([line]);
  const startedMs = performance.now();
  const recipe = { processor, wishes, ceiling, binaural, tail: options.tail ?? false };
  const outcomes = await runJobs(jobs, recipe, options.jobs, options.json ? () => {} : print);

  const summaries = outcomes.filter((outcome): outcome is Summary => !("error" in outcome));
  const failed = jobs.length - summaries.length;
  if (options.json) piped ? print(JSON.stringify(outcomes)) : printJson(outcomes);
  else if (jobs.length > 1) print(totalLine(summaries, failed, performance.now() - startedMs));
  return failed === 0;
}

async function runJobs(
  jobs: readonly Job[],
  recipe: Recipe,
  workers: number = navigator.hardwareConcurrency,
  print: (line: string) => void,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const running = new Set<FileRender>();
  let finished = 0;
  using bar = new ProgressBar(jobs.length, () => [...running].reduce((sum, file) => sum + file.progress(), finished));
  removeDraftsOnSignal(() => bar.clear());

  async function runJob(job: Job): Promise<Outcome> {
    const file = new FileRender(job, recipe);
    const name = job.input === PIPE ? "standard input" : job.input;
    const startedMs = performance.now();
    running.add(file);
    try {
      const rendered = await file.run().finally(() => bar.clear());
      const summary = summarise(job, rendered, performance.now() - startedMs);
      for (const note of [...rendered.warnings, ...forcedChanges(job, rendered, recipe.wishes)]) {
        warn(`${name}: ${note}`);
      }
      print(summaryLine(summary));
      return summary;
    } catch (error) {
      warn(`${name}: ${messageOf(error)}`);
      return { input: job.input, error: messageOf(error) };
    } finally {
      running.delete(file);
      finished++;
    }
  }

  // The workers share one iterator, so each takes the next job that no other has.
  const queue = jobs.entries();
  await Promise.all(Array.from({ length: Math.min(workers, jobs.length) }, async () => {
    for (const [index, job] of queue) outcomes[index] = await runJob(job);
  }));
  return outcomes;
}
