/** The two containers of ViPER4Android presets, read into one map: Android's preferences XML, and `.prf` lines. */

import { parseXml, XmlElement, XmlError } from "@rgrove/parse-xml";
import { checkLineCount, warnInto } from "./conf_file.ts";
import { decodeStrictly, type Line } from "./text.ts";
import { printable, shown } from "../base/text.ts";
import { NotAPreset } from "../model/preset.ts";

/** Real files nest two deep, or three with a `<set>`. */
export const MAX_XML_DEPTH = 16;

export interface Stored {
  readonly text: string;
  readonly line: Line;
}

/** Values by their key, in lower case. */
export type AndroidValues = Map<string, Stored>;

const PRF_LINE = /^([^=]+)=\s*(?:boolean|string|int|long|float)\s*=(.*)$/is;

export function isXml(lines: readonly Line[]): boolean {
  return lines.find((line) => line.text.trim())?.text.trimStart().startsWith("<") ?? false;
}

export function isPrf(lines: readonly Line[]): boolean {
  return lines.some((line) => /^\s*viper4android\./i.test(line.text));
}

export function readPrf(lines: readonly Line[], file: string, warnings: string[]): AndroidValues {
  checkLineCount(lines, file);
  const values: AndroidValues = new Map();
  for (const line of lines) {
    if (/^\s*(?:$|#|profile_name\s*=)/i.test(line.text)) continue;
    const [, key, text] = PRF_LINE.exec(line.text) ?? [];
    if (key) values.set(key.trim().toLowerCase(), { text: text.trim().replace(/^"(.*)"$/, "$1"), line });
    else warnInto(warnings, file)(line, "this is not a setting; write NAME=boolean=VALUE or NAME=string=VALUE");
  }
  return values;
}

export function readXml(content: readonly Line[], file: string, warnings: string[]): AndroidValues {
  checkLineCount(content, file);
  // A declaration has to be the first thing in a document.
  const lines = inDeclaredEncoding(content.slice(content.findIndex((line) => line.text.trim())));
  const texts = lines.map((line, index) => repaired(index === 0 ? line.text.trimStart() : line.text));
  const source = texts.join("\n");
  if (!/<map[\s/>]/i.test(source)) throw new NotAPreset(`${file} is not a ViPER4Android preset: it has no <map>`);
  checkDepth(source, file);

  const values: AndroidValues = new Map();
  let [index, lineEnd] = [0, texts[0].length];
  for (const element of parse(source, lines, file).children.filter((child) => child instanceof XmlElement)) {
    while (element.start > lineEnd) lineEnd += 1 + texts[++index].length;
    const { name, value = element.text } = element.attributes;
    if (name !== undefined) values.set(name.trim().toLowerCase(), { text: value.trim(), line: lines[index] });
    else warnInto(warnings, file)(lines[index], `the element ${shown(element.name, 40)} has no name, and is ignored`);
  }
  return values;
}

/** Lines that are valid UTF-8 stay so: editors convert a file and leave its declaration behind. */
function inDeclaredEncoding(lines: readonly Line[]): Line[] {
  const encoding = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(lines[0].text)?.[1];
  return lines.map((line) => {
    const text = line.legacy && encoding && !/^utf/i.test(encoding) && decodeStrictly(line.bytes, encoding);
    return text ? { ...line, text, legacy: false } : line;
  });
}

/**
 * A widely used converter turned each `&` into the end of the element that it was filling in: `></string>`, or that with
 * the menu's prompt in between. It shows by closing the element twice. People, in turn, leave an `&` bare.
 */
function repaired(text: string): string {
  return text
    .replace(/(?<!<string name="[^"<]{0,99}")>[^<>]*<\/string>(?=[^<]*<\/string>|(?:amp|lt|gt|quot|apos|#\w+);)/g, "&")
    .replace(/<!\[CDATA\[.*?(?:\]\]>|$)|&(?!#?\w+;)/g, (match) => (match === "&" ? "&amp;" : match));
}

/** The parser recurses, so this comes first. */
function checkDepth(source: string, file: string): void {
  let depth = 0;
  for (const [tag] of source.matchAll(/<!--[^]*?(?:-->|$)|<[^!?<](?:[^<>"']|"[^<"]*"|'[^<']*')*>/g)) {
    if (tag.startsWith("</")) depth--;
    else if (!tag.startsWith("<!--") && !tag.endsWith("/>")) depth++;
    if (depth > MAX_XML_DEPTH) throw new Error(`${file} nests elements deeper than the limit of ${MAX_XML_DEPTH}`);
  }
}

function parse(source: string, lines: readonly Line[], file: string): XmlElement {
  try {
    return parseXml(source, { includeOffsets: true }).root!;
  } catch (cause) {
    if (!(cause instanceof XmlError)) throw new Error(`${file} nests elements too deeply`, { cause });
    const fault = printable(cause.message.split(" (line ", 1)[0].slice(0, 200));
    throw new Error(`${file}:${lines[0].number + cause.line - 1}: the XML is damaged: ${fault}`, { cause });
  }
}
