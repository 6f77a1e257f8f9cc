/**
 * Moves values between JavaScript and the body of a message. Arrays and structs are arrays, dictionaries are objects,
 * and 64-bit integers are bigints.
 */

import { BusError, fromCString, libdbus, takeCString, toCString } from "./libdbus.ts";

/** A value with its D-Bus type. */
export class Variant<T = unknown> {
  constructor(readonly type: string, readonly value: T) {}
}

/** The values of an `a{sv}` without their types. */
export function unwrapped(dictionary: Record<string, Variant>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(dictionary).map(([key, variant]) => [key, variant.value]));
}

/** Far more than any message of ours holds, and few enough to read in a moment. */
const MAX_VALUES = 100_000;

/** Splits a signature into complete types: `sa{sv}` gives `s` and `a{sv}`. */
export function splitTypes(signature: string): string[] {
  const types = [];
  for (let start = 0, end = 0, depth = 0; end < signature.length; end++) {
    const letter = signature[end];
    if (letter === "(" || letter === "{") depth++;
    if (letter === ")" || letter === "}") depth--;
    if (depth > 0 || letter === "a") continue;
    types.push(signature.slice(start, end + 1));
    start = end + 1;
  }
  return types;
}

type Iterator = Uint8Array<ArrayBuffer>;

const iterators: Iterator[] = [];

/** Room for a `DBusMessageIter`. One for each depth is enough, as reading and writing never wait. */
function iteratorAt(depth: number): Iterator {
  return iterators[depth] ??= new Uint8Array(new ArrayBuffer(128));
}

/** Where libdbus reads and writes one basic value, seen as each type of number. */
const cell = new ArrayBuffer(8);
const NUMBERS: Record<string, { [index: number]: number | bigint }> = {
  y: new Uint8Array(cell),
  n: new Int16Array(cell),
  q: new Uint16Array(cell),
  i: new Int32Array(cell),
  u: new Uint32Array(cell),
  x: new BigInt64Array(cell),
  t: new BigUint64Array(cell),
  d: new Float64Array(cell),
};
const cellBytes = new Uint8Array(cell);

const STRINGS = "sog";
const code = (letter: string): number => letter.charCodeAt(0);

export function readBody(message: Deno.PointerObject): unknown[] {
  libdbus().dbus_message_iter_init(message, iteratorAt(0));
  return readAll(0, { left: MAX_VALUES });
}

function readAll(depth: number, budget: { left: number }): unknown[] {
  const values = [];
  const iterator = iteratorAt(depth);
  for (let type; (type = libdbus().dbus_message_iter_get_arg_type(iterator)) !== 0;) {
    if (--budget.left < 0) throw new BusError("LimitsExceeded", `the message holds more than ${MAX_VALUES} values`);
    values.push(readValue(String.fromCharCode(type), depth, budget));
    libdbus().dbus_message_iter_next(iterator);
  }
  return values;
}

function readValue(letter: string, depth: number, budget: { left: number }): unknown {
  const iterator = iteratorAt(depth);
  if (letter === "h") return undefined; // Reading a file descriptor would open a copy of it.
  if (!"avre".includes(letter)) return readBasic(letter, iterator);

  const inner = iteratorAt(depth + 1);
  libdbus().dbus_message_iter_recurse(iterator, inner);
  if (letter === "v") {
    const type = takeCString(libdbus().dbus_message_iter_get_signature(inner));
    return new Variant(type, readAll(depth + 1, budget)[0]);
  }
  const items = readAll(depth + 1, budget);
  const isDictionary = letter === "a" && libdbus().dbus_message_iter_get_element_type(iterator) === code("e");
  return isDictionary ? Object.fromEntries(items as [string, unknown][]) : items;
}

function readBasic(letter: string, iterator: Iterator): unknown {
  libdbus().dbus_message_iter_get_basic(iterator, cellBytes);
  if (STRINGS.includes(letter)) return fromCString(Deno.UnsafePointer.create(NUMBERS.t[0] as bigint));
  return letter === "b" ? NUMBERS.u[0] !== 0 : NUMBERS[letter][0];
}

export function writeBody(message: Deno.PointerObject, signature: string, values: readonly unknown[]): void {
  libdbus().dbus_message_iter_init_append(message, iteratorAt(0));
  writeAll(signature, values, 0);
}

function writeAll(signature: string, values: readonly unknown[], depth: number): void {
  splitTypes(signature).forEach((type, index) => writeValue(type, values[index], depth));
}

function writeValue(type: string, value: unknown, depth: number): void {
  const inner = depth + 1;
  switch (type[0]) {
    case "v": {
      const variant = value as Variant;
      return writeContainer("v", variant.type, depth, () => writeValue(variant.type, variant.value, inner));
    }
    case "a": {
      const itemType = type.slice(1);
      const items = itemType[0] === "{" ? Object.entries(value as object) : value as unknown[];
      return writeContainer("a", itemType, depth, () => items.forEach((item) => writeValue(itemType, item, inner)));
    }
    case "(":
    case "{": {
      const letter = type[0] === "(" ? "r" : "e";
      return writeContainer(letter, null, depth, () => writeAll(type.slice(1, -1), value as unknown[], inner));
    }
    default:
      return writeBasic(type, value, iteratorAt(depth));
  }
}

/** Encoding is most of what writing a dictionary of variants would cost, and the types are few. */
const encodedTypes = new Map<string, Uint8Array<ArrayBuffer>>();

function encodedType(type: string): Uint8Array<ArrayBuffer> {
  if (!encodedTypes.has(type)) encodedTypes.set(type, toCString(type));
  return encodedTypes.get(type)!;
}

function writeContainer(letter: string, contents: string | null, depth: number, fill: () => void): void {
  const [outer, inner] = [iteratorAt(depth), iteratorAt(depth + 1)];
  libdbus().dbus_message_iter_open_container(outer, code(letter), contents ? encodedType(contents) : null, inner);
  fill();
  libdbus().dbus_message_iter_close_container(outer, inner);
}

/** Strings are passed by address, so they are encoded into memory that lives on. */
let textBuffer = new Uint8Array(0);
let textAddress = 0n;
const encoder = new TextEncoder();

function addressOfText(text: string): bigint {
  const most = 3 * text.length + 1;
  if (textBuffer.length < most) {
    textBuffer = new Uint8Array(new ArrayBuffer(Math.max(most, 1024)));
    textAddress = Deno.UnsafePointer.value(Deno.UnsafePointer.of(textBuffer));
  }
  textBuffer[encoder.encodeInto(text, textBuffer).written] = 0;
  return textAddress;
}

function writeBasic(letter: string, value: unknown, iterator: Iterator): void {
  if (STRINGS.includes(letter)) NUMBERS.t[0] = addressOfText(value as string);
  else if (letter === "b") NUMBERS.u[0] = value ? 1 : 0;
  else NUMBERS[letter][0] = value as number | bigint;
  libdbus().dbus_message_iter_append_basic(iterator, code(letter), cellBytes);
}
