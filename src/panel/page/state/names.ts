/** Devices, applications and chains as people know them. */

import { type ChainInfo, MIC } from "../../../model/chains.ts";
import { places, schema } from "./daemon.ts";

export function deviceTitle(name: string): string {
  const { devices, microphones } = places.value;
  return [...devices, ...microphones].find((device) => device.name === name)?.description || name;
}

export function chainTitle({ id, kind, place, device }: ChainInfo): string {
  if (kind === "output") return deviceTitle(device) || "The output";
  if (kind !== "application" && device) return deviceTitle(device);
  return id === MIC ? "The default microphone" : place;
}

/** A problem's remedy names a setting as commands do. Here it goes by the title of its control. */
export function withTitles(problem: string): string {
  const parameters = schema.value.effects.flatMap((effect) => effect.parameters);
  return problem.replace(/(?<=; set )\w+$/, (word) => {
    const title = parameters.find(({ name }) => name === word)?.title;
    return title ? `its “${title}” in the list of effects` : word;
  });
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}
