/** The preset of each device, application and microphone, kept in `bindings.conf`. */

import { checkVersion, type Entry, FORMAT_VERSION, visitEntries, warnInto } from "../formats/conf_file.ts";
import { editFile, readConfLines } from "./conf_files.ts";
import { quote } from "../formats/syntax.ts";
import type { Line } from "../formats/text.ts";
import { messageOf } from "../base/errors.ts";
import { type Binding, chainId, type Target } from "../model/chains.ts";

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
    if (!binding) {
      warn(
        line,
        'a binding needs preset="NAME" and one of device="NAME", application="NAME" and microphone="NAME" on one line',
      );
    }
    return binding ?? [];
  });
}

/** Binds a target to `preset`, or to none. Returns whether it had a binding before. */
export function writeBinding(file: string, target: Target, preset?: string): boolean {
  let wasBound = false;
  editFile(file, undefined, (editor) => {
    for (const fields of byLine(editor.entries).values()) {
      const binding = bindingOf(fields);
      if (!binding || chainId(binding) !== chainId(target)) continue;
      wasBound = true;
      for (const entry of fields) editor.replace(entry, "");
    }
    if (preset === undefined) return;
    if (editor.isNew) editor.append(`version=${FORMAT_VERSION}`);
    const { device, port, application, microphone } = target;
    const fields = Object.entries({ preset, device, port, application, microphone });
    editor.append(fields.flatMap(([key, value]) => value ? `${key}=${quote(value)}` : []).join(" "));
  });
  return wasBound;
}

function byLine(entries: readonly Entry[]): Map<Line, Entry[]> {
  return Map.groupBy(entries, (entry) => entry.line);
}

function bindingOf(fields: readonly Entry[]): Binding | undefined {
  const { preset, device, port, application, microphone } = Object.fromEntries(
    fields.map((entry) => [entry.key.toLowerCase(), entry.value]),
  );
  if (preset && device) return { preset, device, ...(port ? { port } : {}) };
  if (preset && microphone) return { preset, microphone };
  return preset && application ? { preset, application } : undefined;
}
