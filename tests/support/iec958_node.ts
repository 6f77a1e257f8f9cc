/**
 * A PipeWire node for compressed sound, which no packaged tool can be without hardware.
 * `receiver FILE` is a device that takes PCM or AC-3 and appends the bytes to FILE; `player FILE` plays FILE as AC-3
 * over and over.
 */

const [role, file] = Deno.args;
const pw = Deno.dlopen("libpipewire-0.3.so.0", {
  pw_init: { parameters: ["pointer", "pointer"], result: "void" },
  pw_main_loop_new: { parameters: ["pointer"], result: "pointer" },
  pw_main_loop_get_loop: { parameters: ["pointer"], result: "pointer" },
  pw_main_loop_run: { parameters: ["pointer"], result: "i32" },
  pw_properties_new_string: { parameters: ["buffer"], result: "pointer" },
  pw_stream_new_simple: { parameters: ["pointer", "buffer", "pointer", "buffer", "pointer"], result: "pointer" },
  pw_stream_connect: { parameters: ["pointer", "u32", "u32", "u32", "buffer", "u32"], result: "i32" },
  pw_stream_update_params: { parameters: ["pointer", "buffer", "u32"], result: "i32" },
  pw_stream_dequeue_buffer: { parameters: ["pointer"], result: "pointer" },
  pw_stream_queue_buffer: { parameters: ["pointer", "pointer"], result: "i32" },
}).symbols;

const text = (value: string) => new TextEncoder().encode(`${value}\0`);
const address = (pointer: Deno.PointerValue) => Deno.UnsafePointer.value(pointer);
const pointerAt = (base: Deno.PointerValue, offset: number) => new Deno.UnsafePointerView(base!).getPointer(offset);
const memory = (base: Deno.PointerValue, length: number) => Deno.UnsafePointerView.getArrayBuffer(base!, length);

// The numbers are those of spa/utils/type.h and spa/param/.
const [ID, INT] = [3, 4];
function pod(type: number, id: number, ...properties: [key: number, type: number, value: number][]) {
  const body = properties.flatMap(([key, type, value]) => [key, 0, 4, type, value, 0]);
  return Uint32Array.from([8 + 4 * body.length, 15, type, id, ...body]);
}
const PCM = pod(0x40003, 3, [1, ID, 1], [2, ID, 1], [0x10001, ID, 0x103], [0x10003, INT, 48000], [0x10004, INT, 2]);
const AC3 = pod(0x40003, 3, [1, ID, 1], [2, ID, 3], [0x10006, ID, 3], [0x10003, INT, 48000]);
const BLOCK_BYTES = 4096;
const BUFFERS = pod(0x40004, 5, [1, INT, 8], [2, INT, 1], [3, INT, 8 * BLOCK_BYTES], [4, INT, 4]);
const list = (...pods: Uint32Array<ArrayBuffer>[]) =>
  BigUint64Array.from(pods, (pod) => address(Deno.UnsafePointer.of(pod)));

const playing = role === "player";
const burst = playing ? Deno.readFileSync(file).subarray(0, BLOCK_BYTES) : undefined;

const onProcess = new Deno.UnsafeCallback({ parameters: ["pointer"], result: "void" }, () => {
  const buffer = pw.pw_stream_dequeue_buffer(stream);
  if (!buffer) return;
  const plane = pointerAt(pointerAt(buffer, 0), 16);
  const chunk = new Uint32Array(memory(pointerAt(plane, 32), 16));
  if (burst) chunk.set([0, burst.length, 4]);
  const bytes = new Uint8Array(memory(pointerAt(plane, 24), chunk[0] + chunk[1]), chunk[0]);
  if (burst) bytes.set(burst);
  else Deno.writeFileSync(file, bytes, { append: true });
  pw.pw_stream_queue_buffer(stream, buffer);
});
const onParam = new Deno.UnsafeCallback(
  { parameters: ["pointer", "u32", "pointer"], result: "void" },
  (_, id, param) => {
    if (id === 4 && param) pw.pw_stream_update_params(stream, list(BUFFERS), 1);
  },
);
const events = new BigUint64Array(12);
events[5] = address(onParam.pointer);
events[8] = address(onProcess.pointer);

pw.pw_init(null, null);
const loop = pw.pw_main_loop_new(null);
const properties = playing ? "media.type=Audio media.category=Playback" : "media.class=Audio/Sink node.name=receiver";
const stream = pw.pw_stream_new_simple(
  pw.pw_main_loop_get_loop(loop),
  text(role),
  pw.pw_properties_new_string(text(properties)),
  events,
  null,
);
const formats = playing ? [AC3] : [PCM, AC3];
const [AUTOCONNECT, MAP_BUFFERS] = [1, 4];
pw.pw_stream_connect(stream, Number(playing), 0xffffffff, AUTOCONNECT | MAP_BUFFERS, list(...formats), formats.length);
pw.pw_main_loop_run(loop);
