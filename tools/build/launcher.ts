/** Packs the program by appending it and Deno to the launcher. launcher/payload.zig describes the format. */

import { gzipSync } from "node:zlib";
import { fingerprint, type Program, readIfPresent, replaceFile } from "./files.ts";

export const LAUNCHER_STUB = "zig-out/bin/launcher";

/** Deno's file is named for us, since that is the name that `top` and `pgrep` show. */
const RUNTIME_NAME = "viperfxd";

interface Member {
  name: string;
  size: number;
  gzip: Uint8Array;
}

/** Compressing Deno takes seconds, so the result is kept. */
function runtime(): Member {
  const kept = `zig-out/deno-${Deno.version.deno}.gz`;
  let gzip: Uint8Array | undefined = readIfPresent(kept);
  if (!gzip) replaceFile(kept, [gzip = gzipSync(Deno.readFileSync(Deno.execPath()))], 0o644);
  return { name: RUNTIME_NAME, size: Deno.statSync(Deno.execPath()).size, gzip };
}

export function packWithLauncher(program: Program, output: string): void {
  const stub = Deno.readFileSync(LAUNCHER_STUB);
  const members = [
    runtime(),
    ...[...program].map(([name, bytes]) => ({ name, size: bytes.length, gzip: gzipSync(bytes) })),
  ];

  let offset = stub.length;
  let index = "";
  for (const { name, size, gzip } of members) {
    index += `${offset} ${size} ${name}\n`;
    offset += gzip.length;
  }
  const trailer = `viperfxd${fingerprint(program)}${offset.toString(16).padStart(16, "0")}`;
  replaceFile(output, [stub, ...members.map(({ gzip }) => gzip), new TextEncoder().encode(index + trailer)], 0o755);
}
