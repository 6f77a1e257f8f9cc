/**
 * Checks that folders import in one direction, each only from itself and from those before it in its row, and that
 * src/formats touches no disk.
 */

import { dirname, join } from "node:path";
import { capture } from "./shell.ts";

/** Folders that share a step may not import from each other. */
const ROWS: Record<string, string[]> = {
  src: "base native model dbus formats store routing render daemon client panel cli".split(" "),
  dsp: ["engine", "media", "control", "hosts", "hosts/gst hosts/pipewire hosts/pulse", "abi"],
};

/** Files that lie outside the rows, and may import from all of them. */
const ROOTS = /^dsp\/(root\.zig|engine\.zig|tests\/)/;

const RELATIVE_IMPORT = /(?:from |import ?\(?)"(\.[^"]+|[^"]+\.zig)"/g;

/** src/formats is given bytes, and functions that fetch the files they name. These would let it reach the disk. */
const DISK_ACCESS =
  /\bDeno\.\w+|"node:(?!zlib")[\w/]+"|\bbase\/(?:atomic|files)\.ts|\b(?:absolute|entriesOf|realPathOf|statOf|fetch)(?=\()/g;

function layerOf(file: string): { folder: string; step: number } | undefined {
  const top = file.split("/")[0];
  return ROWS[top]?.flatMap((names, step) => names.split(" ").map((name) => ({ folder: `${top}/${name}/`, step })))
    .findLast(({ folder }) => file.startsWith(folder));
}

function faultsOf(file: string): string[] {
  const own = layerOf(file);
  if (!own) return [`${file} lies in no layer; move it, or add its folder to tools/layers.ts`];
  const source = Deno.readTextFileSync(file);
  // A test may use the helpers of tests/ and dsp/tests/, and the package's manifest holds the version.
  const imports = [...source.matchAll(RELATIVE_IMPORT)].flatMap(([, relative]) => {
    const other = layerOf(join(dirname(file), relative));
    if (!other || other.folder === own.folder || other.step < own.step) return [];
    return [`${file} imports ${relative}, but ${other.folder} does not come before ${own.folder}`];
  });
  const disk = own.folder === "src/formats/" && !file.endsWith("_test.ts") ? source.match(DISK_ACCESS) ?? [] : [];
  return [...imports, ...disk.map((use) => `${file} uses ${use}, but src/formats touches no disk; do it in src/store`)];
}

const listed = await capture(["git", "ls-files", "--cached", "--others", "--exclude-standard", ...Object.keys(ROWS)]);
const faults = listed.split("\n").filter((file) => /\.(tsx?|zig)$/.test(file) && !ROOTS.test(file)).flatMap(faultsOf);
for (const fault of faults) console.error(fault);
Deno.exit(faults.length > 0 ? 1 : 0);
