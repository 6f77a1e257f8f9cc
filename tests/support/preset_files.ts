/** Makes the files that users bring. */

import { wav } from "./signal.ts";

/** Android's preferences XML. Numbers become `<int>`, and text is inserted as it is. */
export function androidXml(values: Record<string, boolean | number | string>): string {
  const elements = Object.entries(values).map(([name, value]) =>
    typeof value === "string"
      ? `    <string name="${name}">${value}</string>`
      : `    <${typeof value === "number" ? "int" : "boolean"} name="${name}" value="${value}" />`
  );
  return ["<?xml version='1.0' encoding='utf-8' standalone='yes' ?>", "<map>", ...elements, "</map>", ""].join("\n");
}

/** A mono impulse response that only scales. */
export function gainResponse(gain: number): Uint8Array {
  return wav(Float32Array.of(gain, 0, 0, 0), { channels: 1 });
}

export function vdc(numbers: string): string {
  return `SR_44100:${numbers}\nSR_48000:${numbers}\n`;
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Each character as one byte. */
export function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function utf16(text: string, littleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(2 * text.length));
  for (let index = 0; index < text.length; index++) view.setUint16(2 * index, text.charCodeAt(index), littleEndian);
  return new Uint8Array(view.buffer);
}

/** One text in every way that editors save it. It may hold Latin-1 letters. */
export function savedVariously(text: string): Record<string, Uint8Array> {
  return {
    "UTF-8 with a mark": utf8(`\ufeff${text}`),
    "UTF-16LE": utf16(`\ufeff${text}`, true),
    "UTF-16BE": utf16(`\ufeff${text}`, false),
    "UTF-16LE without a mark": utf16(text, true),
    "Windows-1252": latin1(text),
    "CRLF": utf8(text.replaceAll("\n", "\r\n")),
    "CR": utf8(text.replaceAll("\n", "\r")),
    "no final newline": utf8(text.trimEnd()),
    "blank lines and trailing space": utf8(`\n\n${text.replaceAll("\n", " \t\n\n")}`),
  };
}

/** Paths that have broken a shell, the Qt client or a parser. */
export const AWKWARD_NAMES = [
  "a b (1).irs",
  "C# & 'friends' 100%.irs",
  'say "hi".irs',
  "Ke$ha $HOME ${configpath}.irs",
  "$(touch x) `touch y`.irs",
  "back\\slash\\",
  "line\nbreak\r\ttab.irs",
  " edges ; a=b ",
  "“入耳式” 🎧\u2028.irs",
];
