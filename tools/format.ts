/** Formats the TypeScript, the docs and the Zig. Both formatters take `--check`. */

import { succeeds, ZIG } from "./shell.ts";

const deno = await succeeds([Deno.execPath(), "fmt", ...Deno.args]);
const generated = ["node_modules", "zig-out", "dist"].flatMap((folder) => ["--exclude", folder]);
const zig = await succeeds([ZIG, "fmt", ...Deno.args, ...generated, "."]);
Deno.exit(deno && zig ? 0 : 1);
