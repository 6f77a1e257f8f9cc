/** Finds and opens libgstviperfx. Each binding in this folder brings its own symbol table. */

/** Must equal `abi_version` in dsp/abi/processor.zig. */
const ABI_VERSION = 1;

/** The library beside the bundle or, when running from source, the one that `zig build` leaves. */
export function libraryPath(): string {
  const packed = `${import.meta.dirname}/libgstviperfx.so`;
  try {
    Deno.statSync(packed);
    return packed;
  } catch {
    return decodeURIComponent(new URL("../../zig-out/lib/libgstviperfx.so", import.meta.url).pathname);
  }
}

let checkedPath: string | undefined;

function checkLibrary(): string {
  const path = libraryPath();
  let found: number;
  try {
    found = Deno.dlopen(path, { vfx_abi_version: { parameters: [], result: "u32" } }).symbols.vfx_abi_version();
  } catch (cause) {
    throw new Error(
      `cannot load the sound engine: ${(cause as Error).message}. It needs GStreamer's core and base libraries ` +
        `(Debian: libgstreamer1.0-0 and libgstreamer-plugins-base1.0-0)`,
      { cause },
    );
  }
  if (found !== ABI_VERSION) throw new Error(`${path} has ABI version ${found}, not ${ABI_VERSION}; build it again`);
  return path;
}

/**
 * Returns a function that opens the library on first use. It stays open: GObject types cannot be unloaded. So later
 * bindings find it by its path even if the file has been deleted since, as the launcher's cache may be.
 */
export function bind<const Table extends Deno.ForeignLibraryInterface>(
  table: Table,
): () => Deno.DynamicLibrary<Table>["symbols"] {
  let library: Deno.DynamicLibrary<Table> | undefined;
  return () => (library ??= Deno.dlopen(checkedPath ??= checkLibrary(), table)).symbols;
}

/** Reads text from an export that fills a buffer and returns the length it needs. */
export function readText(fill: (buffer: Uint8Array<ArrayBuffer>, capacity: number) => number, guess = 1024): string {
  const buffer = new Uint8Array(guess);
  const length = fill(buffer, guess);
  return length > guess ? readText(fill, length) : new TextDecoder().decode(buffer.subarray(0, length));
}
