/** A preset as `preset show` prints it. */

import { fileNameOf, statOf } from "../../base/paths.ts";
import { shown } from "../../base/text.ts";
import { SPEAKERS } from "../../formats/corrections/apo_channels.ts";
import { formatSetting } from "../../formats/settings_text.ts";
import { decodeLines } from "../../formats/text.ts";
import { parseCorrection } from "../../formats/corrections/read.ts";
import { readCorrection } from "../../store/corrections.ts";
import { messageOf } from "../../base/errors.ts";
import { effectOf, type Parameter, parameters } from "../../native/schema.ts";
import type { ChannelCorrection, Correction } from "../../native/processor.ts";
import type { Preset } from "../../model/preset.ts";

/** The correction that the preset switches on, if it can be read, and what is wrong with it. */
export function correctionOf(
  { settings, embeddedCorrection }: Preset,
): { correction?: Correction; warnings: string[] } {
  const path = String(settings.ddc_path);
  try {
    if (!settings.ddc_enable) return { warnings: [] };
    if (embeddedCorrection) return parseCorrection(decodeLines(new TextEncoder().encode(embeddedCorrection)), path);
    return path.startsWith("/") && statOf(path) ? readCorrection(path) : { warnings: [] };
  } catch (error) {
    return { warnings: [messageOf(error)] };
  }
}

/** Flat like `get --json`, but for the filters of a correction that is switched on. */
export function presetAsJson({ settings }: Preset, correction: Correction | undefined): string {
  return JSON.stringify({ ...settings, correction });
}

/** Valid `audio.conf` text. Unless `all` is set, it leaves out defaults and the controls of effects that are off. */
export function describePreset({ format, settings }: Preset, correction: Correction | undefined, all: boolean): string {
  const matters = (parameter: Parameter): boolean => {
    const { enable } = effectOf(parameter);
    const isChanged = settings[parameter.name] !== parameter.default;
    return parameter.name === "fx_enable" || (isChanged && (enable === null || settings[enable] === true));
  };
  const names = parameters().filter((parameter) => all || matters(parameter)).map(({ name }) => name);
  return [
    `# ${format}`,
    ...names.map((name) => formatSetting(name, settings[name])),
    ...correction ? describeCorrection(correction) : [],
  ].join("\n");
}

function describeCorrection(correction: Correction): string[] {
  const { channels } = correction;
  if (!channels) return [`# The correction has ${summaryOf(correction)}.`];
  return [...Map.groupBy(SPEAKERS, (speaker) => summaryOf(channels[speaker]))]
    .map(([summary, speakers]) => `# For ${speakers.join(" ")}, the correction has ${summary}.`);
}

function summaryOf({ gainDb, sections48000, curve, delayMs, delayFrames, responses = [] }: ChannelCorrection): string {
  const parts = [
    sections48000.length > 0 && `${sections48000.length} filter${sections48000.length === 1 ? "" : "s"}`,
    curve.length > 0 && `a curve of ${curve.length} point${curve.length === 1 ? "" : "s"}`,
    gainDb !== 0 && `a preamp of ${Number(gainDb.toFixed(2))} dB`,
    delayMs && `a delay of ${Number(delayMs.toFixed(3))} ms`,
    delayFrames && `a delay of ${delayFrames} samples`,
    ...responses.map(({ path, channel }) => `channel ${channel + 1} of ${shown(fileNameOf(path))}`),
  ];
  return parts.filter(Boolean).join(" and ") || "no filter";
}
