/** Which preset loads when an output comes into use, kept in `bindings.conf`. */

import {
  checkVersion,
  editFile,
  type Entry,
  FORMAT_VERSION,
  readConfLines,
  visitEntries,
  warnInto,
} from "../formats/conf_file.ts";
import { quote } from "../formats/syntax.ts";
import type { Line } from "../formats/text.ts";
import { messageOf } from "../base/errors.ts";
import type { Device } from "../model/places.ts";

export interface Binding {
  readonly preset: string;
  /** A device's name or description. Without `port`, the name of a port on any device does too. */
  readonly device: string;
  readonly port?: string;
}

/** Never fails: what cannot be read is added to `warnings`. */
export function readBindings(file: string, warnings: string[] = []): Binding[] {
  const warn = warnInto(warnings, file);
  const entries: Entry[] = [];
  try {
    visitEntries(readConfLines(file), undefined, warn, (entry) => {
      if (entry.key === "version") checkVersion(entry);
      else entries.push(entry);
    });
  } catch (error) {
    warnings.push(messageOf(error));
  }
  return [...byLine(entries)].flatMap(([line, fields]) => {
    const binding = bindingOf(fields);
    if (!binding) warn(line, 'a binding needs preset="NAME" and device="NAME" on one line');
    return binding ?? [];
  });
}

/** Binds an output to `preset`, or to none. Returns whether it had a binding before. */
export function writeBinding(file: string, device: string, port: string | undefined, preset?: string): boolean {
  let wasBound = false;
  editFile(file, undefined, (editor) => {
    for (const fields of byLine(editor.entries).values()) {
      const binding = bindingOf(fields);
      if (binding?.device !== device || binding.port !== port) continue;
      wasBound = true;
      for (const entry of fields) editor.replace(entry, "");
    }
    if (preset === undefined) return;
    if (editor.isNew) editor.append(`version=${FORMAT_VERSION}`);
    editor.append(`preset=${quote(preset)} device=${quote(device)}${port ? ` port=${quote(port)}` : ""}`);
  });
  return wasBound;
}

/** The most specific binding: that of the device and its port, else of the port, else of the device. */
export function bindingFor(bindings: readonly Binding[], { name, description, port }: Device): Binding | undefined {
  const find = (device: string | undefined, boundPort?: string): Binding | undefined =>
    bindings.findLast((binding) => binding.device === device && binding.port === boundPort);
  const ofPort = port ? find(name, port) ?? find(description, port) ?? find(port) : undefined;
  return ofPort ?? find(name) ?? find(description);
}

function byLine(entries: readonly Entry[]): Map<Line, Entry[]> {
  return Map.groupBy(entries, (entry) => entry.line);
}

function bindingOf(fields: readonly Entry[]): Binding | undefined {
  const { preset, device, port } = Object.fromEntries(fields.map((entry) => [entry.key.toLowerCase(), entry.value]));
  return preset && device ? { preset, device, ...(port ? { port } : {}) } : undefined;
}
