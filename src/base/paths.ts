/** Paths as Linux and presets mean them: unlike `node:path`, these keep `..` and know backslashes. */

/** As many symbolic links as Linux follows in one path. */
export const MAX_LINKS = 40;

/** `path` made absolute from `base`, without `.` or doubled slashes. `..` stays, as links decide where it leads. */
export function absolute(path: string, base?: string): string {
  const whole = path.startsWith("/") ? path : `${base ?? Deno.cwd()}/${path}`;
  return `/${whole.split("/").filter((part) => part !== "" && part !== ".").join("/")}`;
}

/** The parts of a path with `.` and `..` worked out, as if there were no links. A `..` that leads out stays in front. */
export function withoutDots(parts: readonly string[]): string[] {
  const kept: string[] = [];
  for (const part of parts) {
    if (part === ".." && kept.length > 0 && kept.at(-1) !== "..") kept.pop();
    else if (part !== "" && part !== ".") kept.push(part);
  }
  return kept;
}

export function folderOf(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, slash) || "/";
}

/** The last part of a path. Backslashes count as separators, since presets also come from Windows. */
export function fileNameOf(path: string): string {
  return path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}

/** A file's name as its stem and its ending, which includes the dot. */
export function splitEnding(name: string): [stem: string, ending: string] {
  const ending = /(?<=.)\.[a-z0-9]{1,5}$/i.exec(name)?.[0] ?? "";
  return [name.slice(0, name.length - ending.length), ending];
}

/** What `path` leads to, or nothing where it cannot be reached. */
export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** Where `path` leads through all links, or `path` itself where it leads nowhere. */
export function realPathOf(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}

/** The entries of a folder by name, or none where it cannot be read. */
export function entriesOf(folder: string): Deno.DirEntry[] {
  try {
    return [...Deno.readDirSync(folder)].sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

/** The cause in an error from the file system, without the code and the call that Deno appends. */
export function causeOf(error: unknown): string {
  const cause = (error instanceof Error ? error.message : String(error)).replace(/ \(os error \d+\).*/s, "");
  return cause.charAt(0).toLowerCase() + cause.slice(1);
}

/** For what the program keeps that is neither a setting nor to be thrown away. It may not exist yet. */
export function stateFolder(): string {
  return `${Deno.env.get("XDG_STATE_HOME") || `${Deno.env.get("HOME") ?? ""}/.local/state`}/viperfxd`;
}
