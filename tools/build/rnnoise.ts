/**
 * Translates RNNoise from its npm package, which holds it as WebAssembly, into C. build/rnnoise.zig runs this with a
 * folder for the results:
 *
 *     plain.c, plain.h    the whole module, as wasm2c gives it
 *     functions.h         the functions that dsp/rnnoise/rnnoise.c needs, and declarations of those that it replaces
 *     data.c              the module's constants, and the start of a new state
 */

import { Buffer } from "node:buffer";

const PACKAGE = new URL("../../node_modules/@jitsi/rnnoise-wasm/dist/rnnoise-sync.js", import.meta.url);
const WASM2C = new URL("../../node_modules/wabt/bin/wasm2c", import.meta.url);
const ENTRY = "rnnoise_process_frame";
const REPLACED = ["0x5F_memcpy", "memset", "rnn_compute_linear_c", "rnn_compute_activation_c", "rnn_pitch_xcorr"];
/** Only a replacement calls it. */
const KEPT = ["tanh_approx"];
/** Where the module's constants end. */
const CONSTANT_BYTES = 1419792;
/** A new state is the descriptions of the network's ten layers, and then zeros. */
const LAYERS_BYTES = 360;

export interface Rnnoise {
  memory: ArrayBufferLike;
  create(): number;
  malloc(bytes: number): number;
  processFrame(state: number, output: number, input: number): number;
}

function moduleBytes(): Uint8Array<ArrayBuffer> {
  const found = Deno.readTextFileSync(PACKAGE).match(/base64,([A-Za-z0-9+/=]{1000,})/);
  if (!found) throw new Error(`${PACKAGE.pathname} holds no WebAssembly module`);
  return new Uint8Array(Buffer.from(found[1], "base64"));
}

/** The module as published, run by Deno. Its imports and exports have one letter for a name. */
export function instantiate(): Rnnoise {
  const imports = {
    a: (): number => 0,
    b: (to: number, from: number, count: number): void =>
      void new Uint8Array(memory).copyWithin(to, from, from + count),
  };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(moduleBytes()), { a: imports });
  const memory = (exports.c as WebAssembly.Memory).buffer;
  const { d: construct, e: malloc, h: create, j: processFrame } = exports as Record<string, (...n: number[]) => number>;
  construct();
  return { memory, create: () => create(0), malloc, processFrame };
}

function translate(folder: string): string {
  Deno.writeFileSync(`${folder}/rnnoise.wasm`, moduleBytes());
  // The program has no extension to tell Deno that it is CommonJS.
  Deno.copyFileSync(WASM2C, `${folder}/wasm2c.cjs`);
  const args = ["run", "-A", "--no-config", "wasm2c.cjs", "rnnoise.wasm", "--module-name=rnn", "-o", "plain.c"];
  const { success } = new Deno.Command(Deno.execPath(), { args, cwd: folder, stderr: "inherit" }).outputSync();
  if (!success) throw new Error("wasm2c could not translate RNNoise");
  return Deno.readTextFileSync(`${folder}/plain.c`);
}

function neededFunctions(source: string): string {
  const definitions = source.matchAll(/^(\w+ w2c_rnn_(\w+)\(.*\)) \{\n[^]*?^\}/gm);
  const functions = new Map([...definitions].map(([code, signature, name]) => [name, { code, signature }]));
  const needed = new Set([ENTRY, ...KEPT, ...REPLACED]);
  const declarations: string[] = [];
  const bodies: string[] = [];
  for (const name of needed) {
    const found = functions.get(name);
    if (!found) throw new Error(`RNNoise has no function ${name}`);
    declarations.push(`static ${found.signature};`);
    if (REPLACED.includes(name)) continue;
    bodies.push(found.code);
    for (const [, called] of found.code.matchAll(/w2c_rnn_(\w+)\(/g)) needed.add(called);
  }
  return [...declarations, ...bodies, ""].join("\n");
}

/** A string compiles many times faster than a list of numbers. */
function constant(name: string, bytes: Uint8Array): string {
  const text = Buffer.from(bytes).toString("hex").replace(/../g, "\\x$&");
  return `__attribute__((visibility("hidden"), aligned(64))) const char ${name}[] = "${text}";\n`;
}

if (import.meta.main) {
  const [folder] = Deno.args;
  Deno.writeTextFileSync(`${folder}/functions.h`, neededFunctions(translate(folder)));
  const { memory, create } = instantiate();
  Deno.writeTextFileSync(
    `${folder}/data.c`,
    constant("vfx_rnnoise_layers", new Uint8Array(memory, create(), LAYERS_BYTES)) +
      constant("vfx_rnnoise_constants", new Uint8Array(memory, 0, CONSTANT_BYTES)),
  );
}
